// What an error says.
import { EventEmitter } from "node:events";
import {
  all,
  Container,
  defineModule,
  keyed,
  lazy,
  optional,
  ref,
  Scope,
  scoped,
  singleton,
  token,
} from "scopewright";
import { describe, expect, it } from "vitest";
import { rejected, thrown } from "../support/helpers.js";

const needs = (lifetime, ...deps) => ({ useFactory: (...held) => ({ held }), deps, lifetime });

const messages = (app) => app.validate().map(({ message }) => message);

describe("errors", () => {
  it("carry a constructor's own error as the cause, with the path", () => {
    class Custom extends Error {}
    const cause = new Custom("no disk");
    class Db {
      constructor() {
        throw cause;
      }
    }
    const app = new Container()
      .register(Db, { lifetime: "singleton" })
      .register("asks", { useFactory: (resolver) => resolver.resolve(Db), lifetime: "scoped" })
      .register("top", needs("transient", all("asks")));
    for (let round = 0; round < 2; round++) {
      const error = thrown("BUILD_FAILED", () => app.createScope().resolve("top"));
      expect(error.cause).toBe(cause);
      expect(error.path).toEqual(["top", "asks", "Db"]);
      expect(error.message).toContain("Building Db failed: no disk");
    }
  });

  it.each([undefined, null, "text", Object.create(null)])("carry a thrown %o as the cause", (cause) => {
    const app = new Container().register("a", {
      useFactory() {
        throw cause;
      },
    });
    expect(thrown("BUILD_FAILED", () => app.resolve("a")).cause).toBe(cause);
  });

  it("suggest a near name, and no far one", () => {
    const app = new Container().register("Database", { useValue: 1 }).register("b", { useValue: 1 });
    expect(thrown("NOT_REGISTERED", () => app.resolve("databse")).message).toContain(
      'Did you mean "Database"?',
    );
    for (const far of ["Mailer", "a"])
      expect(thrown("NOT_REGISTERED", () => app.resolve(far)).message).not.toContain("Did you");
  });

  it("point out a second token or class with the very same name", () => {
    const app = new Container().register(token("Config"), { useValue: 1 }).register(class Logger {});
    for (const twin of [token("Config"), class Logger {}]) {
      expect(thrown("NOT_REGISTERED", () => app.resolve(twin)).message).toContain("with the same name");
    }
  });

  it("never leave a required parameter undefined", () => {
    class Base {
      constructor(
        readonly a,
        readonly b,
      ) {}
    }
    class Heir extends Base {}
    const app = new Container().register("v", { useValue: 1 });
    const message = (...args) =>
      thrown("UNKNOWN_PARAMETER", () => app.register(...args).resolve(args[0])).message;
    expect(message(Base)).toMatch(/Base has no token for constructor parameter 1.*No types were emitted/);
    expect(message(Base, { deps: ["v"] })).toMatch(/parameter 2.*`deps` is shorter/);
    expect(message(Heir)).toContain("base class");
    for (const type of [class extends EventEmitter {}, class extends Error {}]) {
      expect(app.register(type).resolve(type)).toBeInstanceOf(type);
    }
  });
});

describe("a malformed call", () => {
  const factory = () => 1;
  it.each([
    ["an undefined token", [undefined, { useValue: 1 }], "import loop"],
    ["a number as the token", [1, { useValue: 1 }], "must be a class"],
    ["a modifier as the token", [optional("a"), { useValue: 1 }], "modifier"],
    ["Scope as the token", [Scope, { useValue: 1 }], "modifier"],
    ["no provider", ["a"], "needs a provider"],
    ["a class as the provider", ["a", class {}], "object of options"],
    ["null as the provider", ["a", null], "object of options"],
    ["a misspelt option", ["a", { useFactory: factory, lifetme: "scoped" }], 'Did you mean "lifetime"?'],
    ["a misspelt form", ["a", { useValu: 1 }], 'Did you mean "useValue"?'],
    [
      "a misspelt lifetime",
      ["a", { useFactory: factory, lifetime: "singelton" }],
      'Did you mean "singleton"?',
    ],
    [
      "an inherited name as the lifetime",
      ["a", { useFactory: factory, lifetime: "toString" }],
      "no lifetime",
    ],
    ["two forms", ["a", { useValue: undefined, useFactory: factory }], "both"],
    ["an undefined class", [class {}, { useClass: undefined }], "import loop"],
    ["an arrow as the class", ["a", { useClass: factory }], "a class"],
    ["a value as the factory", ["a", { useFactory: 1 }], "a function"],
    ["an undefined dependency", ["a", { useFactory: factory, deps: ["b", undefined] }], "deps[1]"],
    ["a bare arrow in deps", ["a", { useFactory: factory, deps: [factory] }], "ref("],
    ["deps that are no array", ["a", { useFactory: factory, deps: "b" }], "an array"],
    ["a lifetime for a value", ["a", { useValue: 1, lifetime: "scoped" }], "no option"],
    ["a modifier as the alias", ["a", { useToken: all("b") }], "useToken"],
    ["a named singleton", ["a", { useFactory: factory, lifetime: "singleton", scope: "s" }], "only a scoped"],
    ["fromScope: false", ["a", { fromScope: false }], "true or"],
    ["dispose: true", ["a", { useFactory: factory, dispose: true }], "function or false"],
  ])("with %s is refused and changes nothing", (_, args, text) => {
    const app = new Container();
    expect(thrown("INVALID_ARGUMENT", () => app.register(...args)).message).toContain(text);
    expect(app.inspect().services).toEqual([]);
  });

  it("is refused elsewhere too", async () => {
    const app = new Container();
    for (const call of [
      () => new Container({ scope: [] }),
      () => new Container({ scopes: ["a", "a"] }),
      () => new Scope(),
      () => token(),
      () => lazy(undefined),
      () => ref("a"),
      () => all(all("a")),
      () => app.resolve(null),
      () => app.resolve({}),
      () => app.isRegistered(undefined),
      () => app.createScope(1),
      () => app.dispose({ timeout: -1 }),
      () => singleton({ lifetme: 1 }),
    ]) {
      thrown("INVALID_ARGUMENT", call);
    }
    await rejected("INVALID_ARGUMENT", app.withScope());
    expect(app.disposed).toBe(false);
  });
});

describe("a wiring error", () => {
  it("labels each step of its path", () => {
    const app = new Container()
      .register("page", { ...needs("scoped", "alias"), scope: "request" })
      .register("alias", { useToken: "absent" });
    expect(
      thrown("NOT_REGISTERED", () => app.createScope("request").resolve("page")).message,
    ).toMatchInlineSnapshot(`
      "absent is not registered.

        page (scoped: request)
        └─ alias (alias)
           └─ absent (not registered)

      Register it, or ask for optional(absent)."
    `);
  });

  it("tells a scope value from a scoped service", () => {
    const app = new Container()
      .register("user", { fromScope: "request" })
      .register("reports", needs("singleton", "user"));
    expect(messages(app)[0]).toContain("└─ user (scope value: request)");
  });

  it("says how to mend a decorated class's misspelt scope", () => {
    @scoped({ scope: "reqest" })
    class Form {}
    const app = new Container({ scopes: ["request"] }).register("page", needs("scoped", Form));
    expect(messages(app).join()).toMatchInlineSnapshot(`
      "No scope is called "reqest". Did you mean "request"? The container declares: request.

        Form (scoped: reqest)

      Correct the name, or add it to \`scopes\`."
    `);
  });

  it("says how to mend a sharedBy that does not come from the scope", () => {
    const app = new Container()
      .register("tenant", { useValue: "x" })
      .register("pipe", { ...needs("shared"), sharedBy: "tenant" });
    expect(messages(app).join()).toMatchInlineSnapshot(`
      "pipe is shared by tenant, which does not come from the scope.

        pipe (shared)

      Register tenant with { fromScope: true }."
    `);
  });

  it("gives the reason that a ref() failed, once for each ref()", () => {
    const early = ref(() => {
      throw new Error("not loaded yet");
    });
    const app = new Container()
      .register("a", needs("transient", early))
      .register("b", needs("transient", early));
    expect(messages(app).join()).toMatchInlineSnapshot(`
      "A dependency could not be read: not loaded yet

        a (transient)

      Resolve only after every module has loaded, and check what each ref() returns."
    `);
  });

  it("speaks of keys only when the token has registrations", () => {
    const { message } = thrown("NOT_REGISTERED", () => new Container().resolve(keyed("tile", "wall")));
    expect(message).toContain("tile is not registered.");
  });

  describe("about a key", () => {
    const tiles = defineModule({
      name: "tiles",
      exports: ["tile"],
      providers: (module) => void module.register("tile", { useValue: 1, key: "wall" }),
    });
    const secrets = defineModule({
      name: "secrets",
      providers: (module) =>
        void module
          .register("tile", { useValue: 2, key: "trapdoor" })
          .register("level", needs("transient", keyed("tile", "lava"))),
    });
    const build = () => new Container().load(tiles).load(secrets);
    const asking = (key) => thrown("NOT_REGISTERED", () => build().resolve(keyed("tile", key))).message;

    it("blames a module only if it hides that very key", () => {
      expect(asking("trapdoor")).toContain("tile is private to the module secrets.");
      expect(asking("lava")).toContain('Its keys are: "wall".');
    });

    it("lists the keys that the asking module can see", () => {
      expect(messages(build())).toEqual([expect.stringContaining('"trapdoor"')]);
    });
  });
});
