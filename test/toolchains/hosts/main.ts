import "./watch.js";
import { main } from "./app.js";
import { report } from "./watch.js";

main().then((lines) => console.log(report(lines)));
