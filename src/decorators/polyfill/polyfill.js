// Does the job of polyfill.cjs where there is no `require`. An import cannot be skipped, so it is undone.
import { earlier } from "./polyfill-earlier.js";
import "reflect-metadata";

if (earlier) {
  for (const name of Object.getOwnPropertyNames(Reflect)) if (!(name in earlier)) delete Reflect[name];
  Object.defineProperties(Reflect, earlier);
}
