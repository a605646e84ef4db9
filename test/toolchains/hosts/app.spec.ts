import "./watch.js";
import { writeFileSync } from "node:fs";
import { main } from "./app.js";
import { report } from "./watch.js";

test("runs the application", async () => {
  writeFileSync("output.txt", `${report(await main())}\n`);
});
