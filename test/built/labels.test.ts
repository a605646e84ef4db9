import { expect, it } from "vitest";
import { check, IMPORT, launch, project } from "../support/command.js";

const graph = async (files, ...flags) =>
  (await launch(project(files), ["graph", Object.keys(files)[0], ...flags]).done).stdout;

it.each(["main.js", "main.ts"])(
  "names the handlers of %s by their routes, where the source shows them",
  async (file) => {
    const files = {
      [file]: `${IMPORT} import express from "express"; import Fastify from "fastify";
      import { injected } from "scopewright/express"; import * as sw from "scopewright/fastify";
      export const app = new Container().register("db", { useValue: 1 });
      const [web, fast, path] = [express(), Fastify(), "/unknown"];
      web.post("/orders", injected({ guard: "db" }, () => {}), injected({ db: "db" }, () => {}));
      web.route("/items").get(injected({ db: "db" }, () => {})).put(injected({ db: "db" }, () => {}));
      web.use("/admin", injected({ db: "db" }, () => {}));
      web.get(path, injected({ db: "db" }, () => {}));
      fast.route({ method: "DELETE", url: "/users/:id", handler: sw.injected({ db: "db" }, () => {}) });`,
    };
    const { version, services } = JSON.parse(await graph(files, "--format", "json"));
    const handlers = services.filter(({ entry }) => entry === "handler");
    expect([version, handlers[1].name]).toEqual([1, "injected({ db })"]);
    expect(handlers.map(({ route }) => route ?? "-")).toEqual([
      "-",
      "POST /orders",
      "GET /items",
      "PUT /items",
      "-",
      "-",
      "DELETE /users/:id",
    ]);
    const drawn = await graph(files, "--format", "dot", "--focus", "POST /orders");
    expect([drawn.includes("POST /orders"), drawn.includes("/items")]).toEqual([true, false]);
  },
);

it("marks a service that is kept idle, and counts only what there is", async () => {
  const drawn = await graph(
    {
      "main.js": `${IMPORT} export const app = new Container();
    for (const name of ["unused", "used"]) app.register(name, { useFactory: () => ({}), deps: [], lifetime: "shared", keepIdle: true });
    const first = app.createScope(); first.resolve("used"); await app.refresh("used");`,
    },
    "--format",
    "dot",
  );
  expect(drawn.match(/shared[^"<]*/g)).toEqual([
    "shared, kept idle",
    "shared, kept idle, 1 idle now, 1 retiring",
  ]);
});

it.each([
  ["true", []],
  ["{ timeout: 10 }", ["ASYNC_REQUIRED"]],
])("knows whether start() builds a shared service with keepIdle: %s", async (keepIdle, codes) => {
  const { warnings } = await check({
    "main.js": `${IMPORT} const app = new Container()
    .register("pool", { useAsyncFactory: async () => ({}), deps: [], lifetime: "shared", keepIdle: ${keepIdle} })
    .register("jobs", { useFactory: (open) => open, deps: [owned("pool")], lifetime: "singleton" });
    await app.start();`,
  });
  expect(warnings.map(({ code }) => code)).toEqual(codes);
});

it.each([
  ["is left out", "[]", "", ["NOT_EXPORTED"]],
  ["is exported", '["check"]', "", []],
  ["serves its own module", "[]", '.register("own", { useFactory: (check) => check, deps: ["check"] })', []],
])("warns of a group's member only if it is lost: one that %s", async (_, exports, more, codes) => {
  const { warnings } = await check({
    "main.js": `${IMPORT} import { all } from "scopewright"; export const app = new Container()
    .load(defineModule({ name: "db", exports: ${exports}, providers: (m) => m.register("check", { useValue: 1 })${more} }));
    for (const name of ["health", "ready"]) app.register(name, { useFactory: (checks) => checks, deps: [all("check")] });`,
  });
  expect(warnings.map(({ code }) => code)).toEqual(codes);
  for (const { fix, source } of warnings)
    expect([fix, source.line]).toEqual([expect.stringContaining("exports of db"), 2]);
});
