// Prints whether `classesIn` gives the same class as an import does.
import { classesIn } from "scopewright/node";
import { Mailer } from "./services/mailer.js";

console.log((await classesIn(new URL("./services", import.meta.url))).map((each) => each === Mailer).join());
