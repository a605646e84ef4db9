import { all, Container, defineModule, injectable, lazy, optional, singleton } from "scopewright";
import { describe, expect, it, vi } from "vitest";
import { thrown } from "../support/helpers.js";

const holds = (...deps) => ({ useFactory: (...held) => held, deps });

/** A module with a private "config", which exports a service of its own name. */
const feature = (name, imports = [], ...deps) =>
  defineModule({
    name,
    imports,
    exports: [name],
    providers: (module) =>
      module.register("config", { useValue: `${name} config` }).register(name, holds("config", ...deps)),
  });

it("gives two modules their own binding of one token, and the container a third", () => {
  const app = new Container().load(feature("a")).load(feature("b")).register("config", { useValue: "root" });
  expect(["a", "b", "config"].map((name) => app.resolve(name))).toEqual([["a config"], ["b config"], "root"]);
  expect(app.resolveAll("config")).toEqual(["root"]);
  expect(app.inspect().services[0]).toMatchObject({ name: "config", module: "a", private: true });
});

it("names the module that hides a token", () => {
  const app = new Container().load(feature("billing")).register("spy", holds("config"));
  expect(app.validate()[0].message).toContain("config is private to the module billing");
  expect([app.isRegistered("config"), app.resolve(optional("config"))]).toEqual([false, undefined]);
});

it("does not let a private decorated class register itself outside", () => {
  @singleton()
  class Secret {}
  const app = new Container().load(
    defineModule({ name: "vault", providers: (module) => module.register(Secret) }),
  );
  expect(thrown("NOT_REGISTERED", () => app.resolve(Secret)).message).toContain("vault");
});

it("keeps a module's view in its handles and resolvers", () => {
  const module = defineModule({
    name: "m",
    exports: ["late", "asks"],
    providers(m) {
      m.register("config", { useValue: "private" }).register("late", holds(lazy("config"), all("config")));
      m.register("asks", {
        useFactory: (resolver) => [resolver.resolve("config"), resolver.isRegistered("config"), resolver],
      });
    },
  });
  const app = new Container().load(module).createChild();
  const [[get, each], [asked, known, resolver]] = [app.resolve("late"), app.resolve("asks")];
  expect([get(), each, asked, known, resolver.resolve("config")]).toEqual([
    "private",
    ["private"],
    "private",
    true,
    "private",
  ]);
});

it("loads a module once, however often it is imported, and for forks and children too", () => {
  const providers = vi.fn((module) => module.register("db", { useValue: "db" }));
  const db = defineModule({ name: "db", exports: ["db"], providers });
  const app = new Container()
    .load(feature("a", [db], "db"))
    .load(feature("b", [db], "db"))
    .load(db);
  for (const container of [app, app.fork().load(db), app.createChild().load(db)])
    expect(container.resolveAll("db")).toEqual(["db"]);
  expect(providers).toHaveBeenCalledOnce();
});

it("lets a module use the container's registrations, its imports' exports, and what they pass on", () => {
  const base = feature("base");
  const byToken = defineModule({ name: "by token", imports: [base], exports: ["base"] });
  const whole = defineModule({ name: "whole", imports: [byToken], exports: [byToken] });
  const closed = defineModule({ name: "closed", imports: [base] });
  const app = new Container()
    .register("host", { useValue: "host" })
    .load(feature("near", [whole], "base", "host"))
    .load(feature("far", [closed], "base"));
  expect(app.resolve("near")).toEqual(["near config", ["base config"], "host"]);
  expect(thrown("NOT_REGISTERED", () => app.resolve("far")).message).toContain(
    "the module base, which far does not import",
  );
});

it("gives an importer its own import's export, and all() everyone's", () => {
  const store = (name) =>
    defineModule({ name, exports: ["store"], providers: (m) => m.register("store", { useValue: name }) });
  const app = new Container().load(feature("a", [store("disk")], "store", all("store"))).load(store("cloud"));
  expect(app.resolve("a").slice(1)).toEqual(["disk", ["disk", "cloud"]]);
});

it("registers an exported decorated class, so that it sees what is private", () => {
  @injectable({ deps: ["config"] })
  class Service {
    constructor(readonly config) {}
  }
  const module = defineModule({
    name: "m",
    exports: [Service],
    providers: (m) => m.register("config", { useValue: 1 }),
  });
  expect(new Container().load(module).resolve(Service).config).toBe(1);
});

it("lets a library's default give way to the host's provider, wherever that is", () => {
  const library = defineModule({
    name: "library",
    exports: ["client"],
    providers: (m) => m.registerDefault("log", { useValue: "own" }).register("client", holds("log")),
  });
  const logging = defineModule({
    name: "logging",
    exports: ["log"],
    providers: (m) => m.register("log", { useValue: "host" }),
  });
  const app = new Container().load(library);
  expect([app.resolve("client"), app.fork().load(logging).resolve("client")]).toEqual([["own"], ["host"]]);
  expect(app.register("log", { useValue: "root" }).resolve("client")).toEqual(["root"]);
});

it("overrides private registrations too, which stay private, and wraps only public ones", () => {
  const app = new Container().load(feature("a")).load(feature("b"));
  const test = app.fork().override("config", { useValue: "mock" });
  expect([test.resolve("a"), test.resolve("b"), test.isRegistered("config")]).toEqual([
    ["mock"],
    ["mock"],
    false,
  ]);
  expect(
    app
      .decorate("config", () => "wrapped")
      .decorate("a", (inner) => [...inner, "wrapped"])
      .resolve("a"),
  ).toEqual(["a config", "wrapped"]);
});

it("sets a scope value once for every module that declares it, privately or not", () => {
  const needing = (name) =>
    defineModule({
      name,
      exports: [name],
      providers: (m) => m.register("user", { fromScope: true }).register(name, holds("user")),
    });
  const app = new Container().load(needing("a")).load(needing("b"));
  for (const container of [app, app.fork().register("user", { fromScope: true })]) {
    const scope = container.createScope().set("user", "ada");
    expect([scope.resolve("a"), scope.resolve("b")]).toEqual([["ada"], ["ada"]]);
  }
});

it("overrides private registrations of different lifetimes with one that suits every consumer", () => {
  const living = (lifetime) =>
    defineModule({
      name: lifetime,
      providers: (m) =>
        m.register("x", { ...holds(), lifetime }).register("user", { ...holds("x"), lifetime }),
    });
  expect(
    new Container().load(living("singleton")).load(living("scoped")).override("x", holds()).validate(),
  ).toEqual([]);
});

it("names an import loop", () => {
  const a = defineModule({ name: "a", imports: () => [b] });
  const b = defineModule({ name: "b", imports: [a] });
  expect(thrown("CYCLE", () => new Container().load(feature("top", [a]))).path).toEqual([
    "top",
    "a",
    "b",
    "a",
  ]);
  expect(
    thrown("INVALID_ARGUMENT", () => defineModule({ name: "c", imports: [undefined] })).message,
  ).toContain("import loop");
});

it("loads all of a module or none of it", () => {
  const good = feature("good");
  const app = new Container()
    .register("config", { useValue: 1 })
    .register("one", { ...holds("config"), lifetime: "singleton" });
  app.resolve("one");
  const exporting = (providers) =>
    defineModule({ name: "bad", imports: [good], exports: ["config"], providers });
  thrown("INVALID_ARGUMENT", () => app.load(exporting((m) => m.register("config", {}))));
  thrown("INVALID_ARGUMENT", () => app.load(exporting(() => {})));
  thrown("INVALID_ARGUMENT", () => app.load(exporting(async (m) => m.register("config", { useValue: 2 }))));
  thrown("IN_USE", () => app.load(exporting((m) => m.register("config", { useValue: 2 }))));
  expect(app.isRegistered("good")).toBe(false);
  expect(app.load(good).resolve("good")).toEqual(["good config"]);
});

it("refuses malformed modules, and registering after providers() has returned", () => {
  const providers = vi.fn();
  new Container().load(defineModule({ name: "m", providers }));
  for (const call of [
    () => providers.mock.calls[0][0].register("late", { useValue: 1 }),
    () => defineModule(),
    () => defineModule({ name: "m", export: [] }),
    () => defineModule({ name: "m", exports: [undefined] }),
    () => new Container().load({ name: "m" }),
  ]) {
    thrown("INVALID_ARGUMENT", call);
  }
});

it("says to register a decorated class that a module names only in useClass", () => {
  class DbHealth {}
  singleton({ deps: ["url"] })(DbHealth as never);
  const problemsWith = (more) => {
    const providers = (module) =>
      more(module.register("url", { useValue: "" }).register("check", { useClass: DbHealth }));
    return new Container().load(defineModule({ name: "db", exports: ["check"], providers })).validate();
  };
  expect(problemsWith(() => {})[0].message).toContain(
    "Add module.register(DbHealth) to the providers of db.",
  );
  expect(problemsWith((module) => module.register(DbHealth))).toEqual([]);
});

describe("a factory's resolver in a module", () => {
  it.each([true, false])(
    "gets the module's own provider, whoever asks first (the outside: %s)",
    (isOutsideFirst) => {
      const module = (name) =>
        defineModule({
          name,
          exports: [name],
          providers: (it) =>
            void it
              .register("config", { useValue: name })
              .register(name, { useFactory: ({ resolve }) => resolve("config") }),
        });
      const app = new Container()
        .register("config", { useValue: "public" })
        .load(module("a"))
        .load(module("b"));
      const names = isOutsideFirst ? ["config", "a", "b"] : ["a", "b", "config"];
      expect(names.map((name) => app.resolve(name))).toEqual(
        names.map((name) => (name === "config" ? "public" : name)),
      );
    },
  );
});
