// A library built with `declaration: true` must be able to name whatever our entries hand it.
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { compile, root, scratch } from "../support/programs.js";

const { exports } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
const entries = Object.keys(exports)
  .filter((path) => path !== "./package.json")
  .map((path) => `scopewright${path.slice(1)}`);

/** Mapping over a type makes the compiler write out the types of its members, results and callbacks' arguments. */
const OPEN = `
type Given<A> = { [K in keyof A]: NonNullable<A[K]> extends (...args: infer P) => unknown ? P : 0 };
type Open<T, Depth> = Depth extends [0, ...infer Rest]
  ? T extends abstract new (...args: never) => infer I ? [I, Open<I, Rest>]
  : T extends (...args: infer A) => infer R ? [R, Given<A>, Open<R, Rest>]
  : T extends PromiseLike<infer V> | readonly (infer V)[] ? [V, Open<V, Rest>]
  : T extends object ? { [K in keyof T & string]: [T[K], Open<T[K], Rest>] } : 0
  : 0;
declare function open<T>(value: T): [T, Open<T, [0, 0, 0, 0, 0, 0]>];`;

/** What generic functions give, and what users pass on, which mapping does not reach. */
const USES = {
  scopewright: `
    class Db { constructor(readonly url: string) {} }
    export const marks = [entry.singleton({ deps: ["url"] }), entry.scoped<Db>(), entry.inject(Db)] as const;
    export const either = <T,>(token: entry.Token<T>) => (typeof token === "function" ? token : undefined);`,
  "scopewright/core": `
    const app = new entry.Container();
    export const bound = [app.register.bind(app), app.decorate.bind(app), app.resolve.bind(app)] as const;
    export const { register } = app;
    export const copy = <T,>(provider: entry.Provider<T>) => ({ ...provider });
    export const module = { ...entry.defineModule({ name: "m" }) };`,
  "scopewright/testing": `
    class Db { query() { return 1; } }
    export const unit = entry.isolate(Db, () => () => 1);
    export const mock = unit.mockOf(Db);
    export const { mockOf } = unit;`,
  "scopewright/tsyringe": `
    export const delayed = entry.delay(() => Date);
    export const { register, resolve, afterResolution } = entry.container;
    export const narrowed = (token: entry.InjectionToken<Date>) => (entry.isNormalToken(token) ? undefined : token);`,
};

// Each entry is compiled alone, since the compiler finds names only in the entries that a program has loaded.
it.each(entries)("lets a library's declarations name all that %s gives", async (entry) => {
  // That one loads only where Next.js is installed.
  const names =
    entry === "scopewright/next"
      ? ["afterReply", "injected", "requestScopes", "scopePerRequest"]
      : Object.keys(await import(entry));
  // The frameworks' own types are theirs to export, so these are not opened.
  const opened = names.map((name) =>
    ["CurrentRequest", "HttpServer"].includes(name) || entry.endsWith("fastify")
      ? `export const the${name} = [entry.${name}];`
      : `export const the${name} = open(entry.${name});`,
  );
  const program = [`import * as entry from "${entry}";`, OPEN, ...opened, USES[entry] ?? ""].join("\n");
  const project = scratch(`declarations-${entry.replace("/", "-")}`, {
    "package.json": "{}",
    "library.mts": program,
    "library.cts": program,
  });
  for (const name of ["dist", "package.json"])
    cpSync(join(root, name), join(project, "node_modules/scopewright", name), { recursive: true });
  const files = ["library.mts", "library.cts"].map((file) => join(project, file));
  expect(compile(files, { declaration: true, emitDeclarationOnly: true, preserveSymlinks: true })).toEqual(
    [],
  );
});
