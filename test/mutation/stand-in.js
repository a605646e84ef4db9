// Stands in for vitest's `describe`, `it` and hooks, so that one test can be run by itself. `expect` and `vi` are real.

import { format } from "node:util";
import { mockObject } from "@vitest/mocker";
import { format as print } from "@vitest/pretty-format";
import { stripSnapshotIndentation } from "@vitest/snapshot";
import { createMockInstance } from "@vitest/spy";

// Vitest's fake timers read their settings from here.
globalThis.__vitest_worker__ = { config: { fakeTimers: { toNotFake: ["nextTick", "queueMicrotask"] } } };
const { chai, expect, vi } = await import("vitest");

// Vitest's own matcher needs its runner, in order to rewrite the file.
chai.Assertion.addMethod("toMatchInlineSnapshot", function (snapshot) {
  const printed = print(chai.util.flag(this, "object"), { escapeString: false, printBasicPrototype: false });
  expect(printed.trim()).toBe(stripSnapshotIndentation(snapshot).trim());
});

/** What `vi.mock` makes of a module. */
export function automock(exports) {
  return mockObject({ type: "automock", globalConstructors: globalThis, createMockInstance }, exports);
}

let suite;
let tests;
let cleanups;

function title(name, row) {
  const count = name.match(/%[sdifjo]/g)?.length ?? 0;
  const values = row.slice(0, count).map((value) => (typeof value === "function" ? value.name : value));
  return format(name.replace(/%[oj]/g, "%s"), ...values).replace(
    /\$(\w+)/g,
    (all, key) => row[0]?.[key] ?? all,
  );
}

/** Gives `describe` or `it` its `each` and `skipIf`, and drops its options. */
function declarer(declare) {
  const bodyOf = (rest) => rest.find((each) => typeof each === "function");
  return Object.assign((name, ...rest) => declare(name, bodyOf(rest)), {
    each:
      (table) =>
      (name, ...rest) => {
        for (const row of table.every(Array.isArray) ? table : table.map((value) => [value]))
          declare(title(name, row), () => bodyOf(rest)(...row));
      },
    skipIf: (condition) => declarer(condition ? () => {} : declare),
  });
}

export const standIn = {
  expect,
  vi,
  describe: declarer((name, body) => {
    const outer = suite;
    suite = { outer, prefix: `${outer.prefix}${name} `, before: [], after: [] };
    body();
    suite = outer;
  }),
  it: declarer((name, body) => tests.push({ name: suite.prefix + name, suite, body })),
  beforeEach: (hook) => suite.before.push(hook),
  afterEach: (hook) => suite.after.push(hook),
  onTestFinished: (hook) => cleanups.push(hook),
};

/** The tests that `load` declares. */
export function collect(load) {
  [suite, tests] = [{ prefix: "", before: [], after: [] }, []];
  load();
  return tests;
}

export async function run(test) {
  const suites = [];
  for (let each = test.suite; each; each = each.outer) suites.unshift(each);
  const own = [];
  cleanups = own;
  try {
    for (const hook of suites.flatMap(({ before }) => before)) await hook();
    await test.body();
  } finally {
    for (const hook of [...own, ...suites.flatMap(({ after }) => after)].reverse()) await hook();
  }
}
