// Two bundles, played by the ESM and CommonJS builds, with a stand-in for Next.js that can order its events.
// test/libraries/react runs the real one.

import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { node, root, scratch } from "../support/programs.js";

const HEAD = `import { createRequire } from "node:module"; import { setTimeout as sleep } from "node:timers/promises";
  const require = createRequire(import.meta.url), afters = (globalThis.afters = []), say = (text) => console.log(text);
  const [A, B] = [{ ...(await import("scopewright")), ...(await import("scopewright/next")) }, { ...require("scopewright"), ...require("scopewright/next") }];
  const create = () => new A.Container({ onWarning: ({ code }) => say(code) }).register("tx", { useFactory: () => ({}), scope: "request", commit: () => say("commit") });
  const [a, b] = [A, B].map(({ singleton }) => { class Db {} singleton()(Db); return { Db }; });
  const [getA, getB] = [A.keepContainer("app", create, { classes: a }), B.keepContainer("app", () => {}, { classes: b })];
  const [first, second] = [A.requestScopes(getA), B.requestScopes(getB)];
  const reply = () => Promise.all(afters.splice(0).map((task) => task()));`;

it.for([
  [
    "gives another bundle the action's scope",
    `await second.inRequest(async (scope) => say(scope === (await first.getScope())))`,
    "true",
  ],
  [
    "gives a task the action's scope",
    `await first.inRequest((scope) => scope.resolve(A.AfterCommit)(async () => say(scope === (await first.getScope()))))`,
    "true",
  ],
  [
    "starts afterReply only when the handler has ended, though the client has left",
    `await first.inRequest(async (scope) => { scope.resolve("tx"); A.afterReply(scope, () => say("task")); reply(); await sleep(20); })`,
    "commit, task",
  ],
  [
    "warns of a write after an action's commit",
    `await first.inRequest((scope) => A.afterReply(scope, () => scope.resolve("tx"))); await reply()`,
    "NOT_COMMITTED",
  ],
  [
    "refuses to override what a singleton has through another bundle's class",
    `const child = (await getB()).createChild().register("user", { useFactory: (db) => ({ db }), deps: [b.Db], lifetime: "singleton" });
    child.resolve("user"); try { child.override(b.Db, { useValue: 1 }); } catch ({ code }) { say(code); }`,
    "IN_USE",
  ],
  [
    "follows an into that names another bundle's class",
    `class User { constructor(name) { say(name); } } A.keepContainer("app", create, { classes: { User: class {} } }); B.keepContainer("app", () => {}, { classes: { User } });
    (await getB()).createChild().register("user", { useClass: User, deps: ["name"] }).register("name", { useValue: "general" }).register("name", { useValue: "own", into: [User] }).resolve("user")`,
    "own",
  ],
])("%s", async ([name, code, expected]) => {
  const folder = scratch(`next-${name.replace(/\W+/g, "-")}`, {
    "package.json": '{ "type": "module" }',
    "node_modules/next/package.json": "{}",
    "main.js": `${HEAD}\n${code}`,
    "node_modules/next/server.js": `exports.after = (task) => typeof task === "function" && afters.push(task); exports.connection = async () => {};`,
  });
  for (const part of ["package.json", "dist"])
    cpSync(join(root, part), join(folder, "node_modules/scopewright", part), { recursive: true });
  expect((await node(join(folder, "main.js"))).trim().replaceAll("\n", ", ")).toBe(expected);
});
