// Where the tests and their bundles are, relative to Stryker's copy of the repository.

import { readdirSync } from "node:fs";

export const OUT = "build/bundles";

/** These compare with tsyringe, or take seconds over code that is not mutated. */
const LEFT_OUT = /bad-input|tsyringe.(limits|random|written)/;

export const testFiles = () =>
  readdirSync("test/behaviour", { recursive: true })
    .filter((file) => file.endsWith(".test.ts") && !LEFT_OUT.test(file))
    .map((file) => `test/behaviour/${file.replaceAll("\\", "/")}`);

/** Whether a test takes a large part of a second. */
export const isLarge = ({ file, name }) =>
  /limits|model/.test(file) ||
  /^depth|too deep|depth limit|no end|\d,000|pile up|towards the warning/.test(name);
