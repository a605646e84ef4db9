import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { launch, project } from "../support/command.js";
import { compile, LEGACY, node, root } from "../support/programs.js";

const HEAD = `import { Container, Scope, defineModule, inject, injectable, keyed, lazy, onCommit, onStart, owned, ref, scoped, singleton, token } from "scopewright";
import type { Owned } from "scopewright";
import { injected, scopePerRequest, serve } from "scopewright/node";
export const app = new Container({ onWarning: ({ code }) => console.log("warns: " + code) });
const Url = token<string>("Url");
const Port = token<number>("Port");
`;
const SETTINGS = 'app.register(Url, { useValue: "" }).register(Port, { useValue: 1 });';
const SERVER = "class Server { constructor(readonly url: string, readonly port: number) {} }";
const NEEDS_URL = "@singleton() class Db { constructor(@inject(Url) readonly url: string) {} }";
const ASYNC = 'app.register(Url, { useAsyncFactory: async () => "", lifetime: "scoped" });';
const MODULE = (exports) =>
  `const settings = defineModule({ name: "settings", exports: ${exports}, providers: (m) => m.register(Url, { useValue: "" }) });`;

const PROGRAMS = {
  "`@inject` names a token of another type": `${SETTINGS}
    @singleton() class Db { constructor(@inject(Port) readonly url: string) {} } app.register(Db);`,
  "Two `@inject` tokens are swapped": `${SETTINGS}
    @singleton() class Db { constructor(@inject(Port) readonly url: string, @inject(Url) readonly port: number) {} } app.register(Db);`,
  "`lazy(T)` is injected into a parameter of type `T`": `${SETTINGS}
    @singleton() class Db { constructor(@inject(lazy(Url)) readonly url: string) {} } app.register(Db);`,
  "`useValue` has the wrong type": "app.register(Url, { useValue: 3 });",
  "`deps` are in the wrong order": `${SETTINGS} ${SERVER} app.register(Server, { deps: [Port, Url] });`,
  "`deps` are too few": `${SETTINGS} ${SERVER} app.register(Server, { deps: [Url] });`,
  "`dispose` names no method": 'class Db { end() {} } app.register(Db, { dispose: "close" });',
  "A token is never registered": `${NEEDS_URL} app.register(Db);`,
  "A class lacks its decorator":
    "class Db {} @singleton() class Orders { constructor(readonly db: Db) {} } app.register(Orders);",
  "A parameter is typed by an interface, with no `@inject`":
    "interface Db {} @singleton() class Orders { constructor(readonly db: Db) {} } app.register(Orders);",
  "Two services need each other": `@singleton() class A { constructor(@inject(ref(() => B)) readonly b: unknown) {} }
    @singleton() class B { constructor(readonly a: A) {} } app.register(B);`,
  "A singleton holds a scoped service":
    "@scoped() class User {} @singleton() class Cache { constructor(readonly user: User) {} } app.register(Cache);",
  "A module lacks an import": `${MODULE("[Url]")} ${NEEDS_URL}
    app.load(settings).load(defineModule({ name: "db", providers: (m) => m.register(Db) }));`,
  "A module does not export what others need": `${MODULE("[]")} ${NEEDS_URL} app.load(settings).register(Db);`,
  "A key is misspelt": `app.register(Url, { useValue: "", key: "main" });
    @singleton() class Db { constructor(@inject(keyed(Url, "mian")) readonly url: string) {} } app.register(Db);`,
  "A scoped service has a start hook": "@scoped() class Job { @onStart() poll() {} } app.register(Job);",
  "A singleton has a commit hook": "@singleton() class Db { @onCommit() save() {} } app.register(Db);",
  "Under `serve`, an `injected` handler needs what cannot be built": `${NEEDS_URL}
    import { createServer } from "node:http";
    serve(app, createServer(scopePerRequest(app, injected({ db: Db }, () => {}))), { port: 0, host: "127.0.0.1" });`,
  "A class that only a route resolves lacks a dependency": `${NEEDS_URL}
    export const route = (scope: Scope) => scope.resolve(Db);`,
  "A route calls `resolve` for something async": `${ASYNC} export const route = (scope: Scope) => scope.resolve(Url);`,
  "`owned` of something async lacks `awaited`": `${ASYNC}
    @singleton() class Worker { constructor(@inject(owned(Url)) readonly open: () => Owned<string>) {} } app.register(Worker);`,
  "Nothing is bound to an abstract class": `@injectable() abstract class Mailer { abstract send(): void }
    @singleton() class Orders { constructor(readonly mailer: Mailer) {} } app.register(Orders);`,
  "A default value hides a later parameter": `@singleton() class Db {} @injectable() class Base { constructor(readonly db: Db) {} }
    class Orders { constructor(readonly retries = 3, readonly db: Db) {} } app.register(Orders);`,
  "A subclass is expected to inherit its lifetime": `@singleton() class Db {} class Replica extends Db {}
    @singleton() class Orders { constructor(readonly db: Replica) {} } app.register(Replica).register(Orders);`,
  "A factory is expected to take its class's lifetime":
    "@singleton() class Db {} app.register(Db, { useFactory: () => new Db(), deps: [] });",
  "A route asks the container, not its scope, for a scoped service": `@scoped() class User {}
    @injectable() class Orders { constructor(readonly user: User) {} } export const route = () => app.resolve(Orders);`,
  'The scope name `"request"` is misspelt': '@scoped({ scope: "reqeust" }) class User {} app.register(User);',
  "`into` names a service that does not ask for the token": `${SETTINGS} ${NEEDS_URL}
    app.register(Db).register(Url, { useValue: "other", into: ["db"] });`,
  "A request forgets `scope.set`": `app.register(Url, { fromScope: true });
    export const route = (scope: Scope) => scope.resolve(Url);`,
};

const START = `import { app } from "./app.js";
await app.start().catch((error) => console.log([...new Set((error.code === "START_FAILED" ? error.cause : error).errors.map(({ code }) => code))].join(" ")));`;

const rows = readFileSync(join(root, "docs/reference/mistakes.md"), "utf8")
  .split("\n")
  .filter((line) => line.startsWith("| "))
  .slice(1)
  .map((line) =>
    line
      .slice(1, -1)
      .split("|")
      .map((cell) => cell.trim()),
  );

const folders = {};
let complaints = [];

beforeAll(() => {
  for (const [mistake, source] of Object.entries(PROGRAMS))
    folders[mistake] = project({ "app.ts": HEAD + source, "start.js": START });
  complaints = compile(
    Object.values(folders).map((folder) => join(folder, "app.ts")),
    LEGACY,
  );
}, 120_000);

test("the table has a row for each program", () => {
  expect(rows.map(([mistake]) => mistake)).toEqual(Object.keys(PROGRAMS));
});

test.concurrent.for(rows)("%s", { timeout: 120_000 }, async ([mistake, ...promised], { expect }) => {
  const folder = folders[mistake];
  const isRefused = complaints.some((text) => join(root, text).startsWith(join(folder, "app.ts")));
  const { stdout, stderr } = await launch(folder, ["check", "app.ts", "--export", "app", "--json"]).done;
  expect(stdout, stderr).not.toBe("");
  const { problems, warnings } = JSON.parse(stdout);
  const found = [...problems.map(({ code }) => code), ...warnings.map(({ code }) => `warns: ${code}`)];

  expect([
    isRefused ? "error" : "",
    [...new Set(found)].join(" "),
    (await node(join(folder, "start.js"))).trim(),
  ]).toEqual(promised.map((cell) => cell.replaceAll("`", "")));
});
