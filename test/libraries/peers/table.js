// Ties each test to its cell of the table in docs/reference/comparison.md.
import assert from "node:assert/strict";
import { it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { read } from "../../support/manual.js";

const page = read("docs/reference/comparison.md");
const { dependencies } = JSON.parse(read("test/libraries/peers/package.json"));
const [header, , ...rows] = page.match(/^\|.*/gm).map((line) =>
  line
    .split("|")
    .slice(1, -1)
    .map((cell) => cell.trim()),
);

/** `cells` gives, for the start of each row's title, the text of the cell and the test that proves it. */
export function column(name, packageName, cells) {
  const titleOf = (start) => rows.find(([title]) => title.startsWith(start))?.[0];
  it(`${name}: the page has the cells that are tested here, and no others`, () => {
    assert.deepEqual(
      rows.map((row) => [row[0], row[header.indexOf(name)]]),
      Object.entries(cells).map(([start, [text]]) => [titleOf(start), text]),
    );
    if (packageName) assert.ok(page.includes(`${name} ${dependencies[packageName]}`));
  });
  for (const [start, [text, test]] of Object.entries(cells)) it(`${name}: ${titleOf(start)}: ${text}`, test);
}

/** Gives a log, and a function that makes slow disposers which write to it. */
export function slowDisposers() {
  const log = [];
  const disposer = (name) => async () => {
    log.push(`${name} begins`);
    await sleep(5);
    log.push(`${name} ends`);
  };
  return { log, disposer };
}

export const IN_TURN = ["user begins", "user ends", "db begins", "db ends"];

export function assertAllAtOnce(log) {
  assert.deepEqual(
    log.map((line) => line.split(" ")[1]),
    ["begins", "begins", "ends", "ends"],
  );
}

/** Makes a class that keeps its first argument as `dependency`. */
export const holder = () =>
  class Holder {
    constructor(dependency) {
      this.dependency = dependency;
    }
  };
