import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { check, IMPORT, launch, project, tsconfig } from "../support/command.js";
import { root, writeFiles } from "../support/programs.js";

const CLEAN = { status: 0, problems: [], warnings: [] };
const ORDERS = `${IMPORT}\nconst Db = token<object>("Db");\n@scoped() export class Orders { constructor(@inject(Db) db: object) {} }`;
const APP = 'export const app = new Container().register("one", { useValue: 1 });';
const NO_DB = { code: "NOT_REGISTERED", path: ["Orders", "Db"] };
const COMMONJS = tsconfig({
  module: "CommonJS",
  paths: { scopewright: [join(root, "dist/index.d.cts")] },
});

describe("an entry file that starts the application", () => {
  it.each([
    "await run(app);",
    "await app.start();",
    "run(app);",
    "export const other = () => mark(); await app.start(); mark();",
    "async function main() { await new Promise((resolve) => setTimeout(resolve, 50)); await run(app); } main();",
  ])("hands over its container with `%s`", async (ending) => {
    const folder = project({
      "main.js": `${IMPORT} import { run } from "scopewright/node"; import { writeFileSync } from "node:fs";
        const mark = () => writeFileSync("ran", "");
        const app = new Container().register("db", { useFactory: mark, deps: [], lifetime: "singleton", start: mark });
        ${ending}`,
    });
    expect(await launch(folder, ["check", "main.js"]).done).toMatchObject({
      status: 0,
      stdout: "No problems in 1 service.\n",
    });
    expect(existsSync(join(folder, "ran"))).toBe(false);
  });

  it("is refused if it never gets there", async () => {
    const { status, stderr } = await check({ "main.js": "const later = (app) => app.start();" });
    expect([status, stderr]).toEqual([2, expect.stringContaining("starts none")]);
  });
});

describe("entry points", () => {
  it("are found in routes that have not run, in either module format", async () => {
    for (const config of [tsconfig(), COMMONJS]) {
      const found = await check({
        "app.ts": `${IMPORT} import * as all from "./orders.js"; import { Orders } from "./orders.js";\n${APP}\nexport const route = (request: { scope: Scope }) => request.scope.resolveAsync(Orders);\nfunction other(s: Scope) { s.resolve(optional(all.Orders)); s.resolve("gone"); }`,
        "orders.ts": ORDERS,
        "tsconfig.json": config,
      });
      expect(found.problems).toMatchObject(
        [
          {
            ...NO_DB,
            source: { file: "orders.ts", line: 3 },
            entryPoints: [
              { name: "resolveAsync(Orders)", source: { file: "app.ts", line: 3, column: 67 } },
              { name: "resolve(optional(Orders))" },
            ],
          },
          { path: ["resolve(gone)", "gone"], source: { file: "app.ts", line: 4 } },
        ].sort((a, b) => b.path[0].length - a.path[0].length),
      );
    }
  });

  it("include handlers, made or not, each with its line", async () => {
    const folder = project({
      "app.ts": `${IMPORT} import { injected as handler } from "scopewright/fetch"; import { Orders } from "./orders.js";\n${APP}\nconst make = (orders) => handler({ orders }, () => new Response()); make(Orders);\nfunction plugin() {\n  handler({ Orders }, () => new Response());\n}`,
      "orders.ts": ORDERS,
    });
    const { status, stdout } = await launch(folder, ["check", "app.ts"]).done;
    expect(status).toBe(1);
    expect(stdout).toMatch(
      /^NOT_REGISTERED orders.ts:3:\d+\n.*Reached from:\n {4}injected\({ orders }\) app.ts:3:26\n {4}injected\({ Orders }\) app.ts:5:3\n\n1 problem in 2 services.\n$/s,
    );
  });

  it.each([
    ["app.js", IMPORT, "export default app"],
    ["app.cjs", '"use strict"; const { Container, token } = require("scopewright");', "module.exports = app"],
  ])("are found in %s, which has no types", async (file, head, tail) => {
    const { problems } = await check({
      [file]: `${head}\nconst app = new Container(); const Db = token("Db");\nconst route = (req) => req.scope.resolve(Db);\n${tail}`,
    });
    expect(problems).toMatchObject([{ path: ["resolve(Db)", "Db"], source: { file, line: 3 } }]);
  });

  it("are found for a class that a function declares", async () => {
    const { problems } = await check({
      "app.ts": `${IMPORT} export function make() { class Local {} const route = (s: Scope) => s.resolve(Local); return new Container(); }`,
    });
    expect(problems).toMatchObject([{ path: ["resolve(Local)", "Local"] }]);
  });

  it("leave out other functions of that name, other containers, and what is tested for first", async () => {
    const text = `${IMPORT} import { resolve } from "node:path"; import { container } from "scopewright/tsyringe";
      class Thing {} ${APP} const second = new Container(); const Private = token("Private");
      app.load(defineModule({ name: "m", providers: (m) => m.register(Private, { useValue: 1 }).register("x", { useFactory: (r) => r.resolve(Private) }) }));
      function never(scope: { resolve(x: unknown): void }, real: Scope, any) {
        resolve("a"); Promise.resolve(Thing); scope.resolve(Thing); container.resolve(Thing); any.resolve(Thing);
        second.resolve(Thing); real.isRegistered("maybe") && real.resolve("maybe");
      }`;
    expect(await check({ "app.ts": text })).toMatchObject(CLEAN);
  });

  it("only warn where a child container or a catch may see to it", async () => {
    const text = `${IMPORT} ${APP} const Tenant = token<string>("Tenant");
      const forTenant = (name: string) => app.createChild().register(Tenant, { useValue: name }).resolve(Tenant);
      function tried(scope: Scope) { try { return scope.resolve("maybe"); } catch { return 0; } }`;
    expect(await check({ "app.ts": text })).toMatchObject({
      ...CLEAN,
      warnings: [{ path: ["resolve(Tenant)", "Tenant"] }, { path: ["resolve(maybe)", "maybe"] }],
    });
  });
});

it.each(["stale", "absent"])("checks the source of a referenced project whose build is %s", async (build) => {
  const folder = project({
    "api/app.ts": `${IMPORT} import { Orders } from "lib"; export default new Container().register(Orders);`,
    "api/tsconfig.json": tsconfig({}, { references: [{ path: "../lib" }] }),
    "lib/package.json": '{ "name": "lib", "type": "module", "exports": "./dist/index.js" }',
    "lib/tsconfig.json": tsconfig({ composite: true, rootDir: "src", outDir: "dist" }),
    "lib/src/index.ts": ORDERS,
    ...(build === "stale" && {
      "lib/dist/index.js": "export class Orders {}",
      "lib/dist/index.d.ts": "export declare class Orders {}",
    }),
  });
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(join(folder, "lib"), join(folder, "node_modules/lib"));
  symlinkSync(root, join(folder, "node_modules/scopewright"));
  const { stdout } = await launch(folder, ["check", "api/app.ts", "--json"]).done;
  expect(JSON.parse(stdout).problems).toMatchObject([
    { ...NO_DB, source: { file: "lib/src/index.ts", line: 3 } },
  ]);
});

it.each(["[db, ...users]", "users"])(
  "names every module that lacks an import, with %s loaded",
  async (imports) => {
    const { problems } = await check({
      "app.js": `${IMPORT} const db = defineModule({ name: "db", exports: ["Db"], providers: (m) => m.register("Db", { useValue: 1 }) });
      const users = ["a", "b", "c"].map((name) => defineModule({ name, providers: (m) => m.register(name, { useToken: "Db" }) }));
      export default new Container().load(defineModule({ name: "all", imports: ${imports} }));`,
    });
    expect(problems.map(({ path }) => path.join())).toEqual(["a,Db", "b,Db", "c,Db"]);
  },
);

describe("an import loop", () => {
  const loop = (first, a, b) => ({
    "app.ts": `${IMPORT} import "./${first}.js"; import { A } from "./a.js"; export default new Container().register(A);`,
    "a.ts": `${IMPORT} import { B } from "./b.js"; @singleton() export class A { constructor(${b}) {} }`,
    "b.ts": `${IMPORT} import { A } from "./a.js"; @singleton() export class B { constructor(${a}) {} }`,
  });
  const FIX = ["@inject(ref(() => A)) a: InstanceType<typeof A>", "@inject(lazy(ref(() => B))) b: () => B"];

  it("is named with its files and a fix", async () => {
    const { status, stderr } = await check(loop("a", "a: A", "b: B"));
    expect(status).toBe(2);
    for (const text of ["b.ts → a.ts → b.ts", ...FIX]) expect(stderr).toContain(text);
  });

  it("is named in CommonJS too, where it throws nothing", async () => {
    const { problems } = await check({ ...loop("a", "a: A", "b: B"), "tsconfig.json": COMMONJS });
    expect(problems[0].message).toContain("b.ts → a.ts → b.ts");
  });

  it.each(["a", "b"])("is mended by that fix when %s is imported first", async (first) => {
    expect(await check(loop(first, ...FIX))).toMatchObject(CLEAN);
  });
});

describe("warnings", () => {
  const codes = ({ warnings }) => warnings.map(({ code, path }) => `${code} ${path}`);

  it("say awaited for a handle of something async, unless start builds that", async () => {
    const found = await check({
      "app.js": `${IMPORT} const made = { useAsyncFactory: async () => 1, deps: [] }; const holder = (...deps) => ({ useFactory() {}, deps });
        const app = new Container().register("each", { ...made, lifetime: "scoped" }).register("pool", { ...made, lifetime: "singleton" })
          .register("job", holder("each")).register("a", holder(owned("job"))).register("b", holder(lazy("each")))
          .register("fine", holder(awaited(lazy("each")), lazy("pool")));
        const route = () => app.createScope().resolve("job");
        await app.start();`,
    });
    expect(codes(found)).toEqual([
      "ASYNC_REQUIRED a,job,each",
      "ASYNC_REQUIRED b,each",
      "ASYNC_REQUIRED resolve(job),job,each",
    ]);
    expect([found.status, found.warnings[0].fix]).toEqual([
      0,
      expect.stringContaining("awaited(owned(...))"),
    ]);
  });

  it("name an abstract class that would be built, and not one that is bound", async () => {
    const found = await check({
      "app.ts": `${IMPORT} @injectable() abstract class Store { abstract get(): void } @injectable() abstract class Clock {}
        @injectable() class Real extends Clock {} @injectable() class User { constructor(s: Store, c: Clock) {} }
        export default new Container().register(User).register(Clock, { useClass: Real });`,
    });
    expect(codes(found)).toEqual(["ABSTRACT_CLASS Store"]);
  });

  it("name parameters that a default value hides, where no types are emitted", async () => {
    const text = `${IMPORT} @injectable() class Db {}
      @injectable() class Hidden { constructor(retries = 3, db: Db) {} }
      @injectable() class Base { constructor(@inject(Db) db: Db) {} }
      @injectable() class Sub extends Base { constructor(retries = 3) { super(new Db()); } }
      @injectable() class Plain extends Base {}
      @injectable({ deps: [] }) class Listed extends Base { constructor(retries = 3) { super(new Db()); } }
      @injectable() class Marked { constructor(retries = 3, @inject(Db) db: Db) {} }
      const app = new Container(); for (const type of [Hidden, Sub, Plain, Listed, Marked]) app.register(type); export default app;`;
    const found = await check({
      "app.ts": text,
      "tsconfig.json": tsconfig({ emitDecoratorMetadata: false }),
    });
    expect(found.warnings).toMatchObject([
      { path: ["Hidden"], message: expect.stringContaining("parameter db"), source: { line: 2 } },
      { path: ["Sub"], message: expect.stringContaining("retries would be Db"), source: { line: 4 } },
    ]);
    expect(await check({ "app.ts": text })).toMatchObject({ problems: [{ path: ["Sub"] }], warnings: [] });
  });

  it("include the container's own", async () => {
    const found = await check({
      "app.js": `${IMPORT} export default new Container().register("db", { useValue: 1 })
        .register("user", { useFactory() {}, deps: ["db"], lifetime: "singleton" }).createChild().override("db", { useValue: 2 });`,
    });
    expect([codes(found), found.stderr]).toEqual([["OVERRIDE_MISSED user,db"], ""]);
  });

  it("fail the check only under --strict, as for no services at all", async () => {
    const files = { "app.js": `${IMPORT} export default new Container();` };
    expect(await check(files)).toMatchObject({ status: 0, ok: true, warnings: [{ code: "NOT_CHECKED" }] });
    expect(await check(files, "--strict")).toMatchObject({ status: 1, ok: false });
  });
});

it("takes settings from --env-file, and advises it", async () => {
  const files = {
    "app.js": `${IMPORT} if (!process.env.DB_URL) throw new Error("DB_URL is not set"); ${APP}`,
    "ci.env": "DB_URL=x",
  };
  expect(await check(files)).toMatchObject({ status: 2, stderr: expect.stringContaining("--env-file") });
  expect(await check(files, "--env-file", "ci.env")).toMatchObject(CLEAN);
});

it("annotates in GitHub Actions, with paths from the workspace", async () => {
  const folder = project({
    "a,b/app.js": `${IMPORT}\nexport default new Container()\n  .register("a", { useToken: "b" });`,
  });
  const env = { GITHUB_ACTIONS: "true", GITHUB_WORKSPACE: folder };
  const { stdout, stderr } = await launch(join(folder, "a,b"), ["check", "app.js", "--json"], env).done;
  expect(stderr).toMatch(
    /^::error file=a%2Cb\/app.js,line=3,col=4,title=NOT_REGISTERED::b is not registered.*%0A.*\n$/,
  );
  expect(JSON.parse(stdout).ok).toBe(false);
});

it("checks again under --watch when an imported file changes, and outlives a failure", async () => {
  const folder = project({
    "app.js": `${IMPORT} import { name } from "./deep/name.js"; export default new Container().register("a", { useToken: "b" }).register(name, { useValue: 1 });`,
    "deep/name.js": 'export const name = "c";',
  });
  const { child, printed, done } = launch(folder, ["check", "app.js", "--watch"]);
  const sees = (stream, text) =>
    vi.waitFor(() => expect(printed[stream]).toContain(text), { timeout: 60_000 });
  try {
    await sees("stdout", "1 problem");
    writeFiles(folder, { "deep/name.js": 'throw new Error("half written"); export let name;' });
    await sees("stderr", "half written");
    writeFiles(folder, { "deep/name.js": 'export const name = "b";' });
    await sees("stdout", "No problems");
  } finally {
    child.kill();
    await done;
  }
});

it.each(["await app.start()", "await run(app)"])("prints each problem once when `%s` fails", (ending) => {
  const folder = project({
    "main.js": `${IMPORT} import { run } from "scopewright/node"; const app = new Container();
      for (const name of "abcd") app.register(name, { useToken: name + "-gone" });\n${ending};`,
  });
  const { status, stderr } = spawnSync(process.execPath, ["main.js"], { cwd: folder, encoding: "utf8" });
  expect(status).toBe(1);
  expect(stderr.match(/\w-gone is not registered/g)).toEqual(
    [..."abcd"].map((name) => `${name}-gone is not registered`),
  );
  expect(stderr.match(/Error: /g)).toHaveLength(1);
});

it("warns of each consumer in `into` that never asks for the token", async () => {
  const { warnings } = await check({
    "app.ts": `${IMPORT}
      const Store = token<string>("Store");
      @injectable() class Repository { constructor(@inject(lazy(Store)) readonly store: () => string) {} }
      @injectable() class Reports { constructor(readonly repository: Repository) {} }
      export default new Container()
        .register(Store, { useValue: "archive", into: [Repository, Reports, "reprots"] })
        .register("reports", { useClass: Reports });`,
  });
  expect(warnings.map(({ code, message }) => `${code} ${/meant for (\w+)/.exec(message)[1]}`)).toEqual([
    "INTO_UNUSED Reports",
    "INTO_UNUSED reprots",
  ]);
});

it("passes a program with classes whose declarations never run", async () => {
  const result = await check({
    "app.ts": `${IMPORT}
      import type { Late } from "./late.js";
      export const later = () => { class Inner { constructor(readonly late: Late) {} } return Inner; };
      @singleton() class Db {}
      await new Container().register(Db).start();`,
    "late.ts": "export class Late { constructor(readonly name: string) {} }",
  });
  expect(result).toMatchObject(CLEAN);
});

it("warns of a start hook that nothing leads to, and not of an implementation that was not chosen", async () => {
  const { warnings } = await check({
    "app.ts": `${IMPORT}
      import { onStart } from "scopewright";
      abstract class Mailer {}
      @singleton() class Smtp extends Mailer { @onStart() connect() {} }
      @singleton() class Log extends Mailer {}
      @singleton() class Worker { @onStart() poll() {} }
      await new Container().register(Mailer, { useClass: process.env.SMTP ? Smtp : Log }).start();`,
  });
  expect(warnings).toMatchObject([
    { code: "NEVER_STARTED", message: expect.stringMatching(/^Worker/), source: { line: 6 } },
  ]);
});
