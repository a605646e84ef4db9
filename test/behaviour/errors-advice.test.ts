// Each test meets an error, checks what it advises, and then does just that.
import * as inversify from "inversify";
import {
  assisted,
  awaited,
  Container,
  defineModule,
  factoryOf,
  inject,
  injectable,
  keyed,
  lazy,
  onStart,
  optional,
  owned,
  postConstruct,
  ref,
  scoped,
  singleton,
  token,
} from "scopewright";
import { currentScope, runInScope } from "scopewright/node";
import { isolate } from "scopewright/testing";
import { describe, expect, it, vi } from "vitest";
import { Mailer } from "../fixtures/mailer.js";
import { rejected, thrown } from "../support/helpers.js";

vi.mock("../fixtures/mailer.js");

function advises(code, action, ...phrases) {
  const error = thrown(code, action);
  for (const phrase of phrases) expect(error.message).toContain(phrase);
  return error;
}

@singleton()
class Db {}
interface Store {
  get?(): void;
}

const resolve = (dependency) => new Container().resolve(dependency);
const registered = (type, provider?) => new Container().register(type, provider).resolve(type);
const holds = (dependency, lifetime = "transient") => ({
  useFactory: (held) => ({ held }),
  deps: [dependency],
  lifetime,
});
const perScope = { useFactory: () => "made", lifetime: "scoped" };

describe("the advice for what is not registered works", () => {
  it("for a plain class", () => {
    class Plain {}
    advises("NOT_REGISTERED", () => resolve(Plain), "Register it", "@injectable()", "optional(Plain)");
    expect(registered(Plain)).toBeInstanceOf(Plain);
    expect(resolve(optional(Plain))).toBeUndefined();
    injectable()(Plain);
    expect(resolve(Plain)).toBeInstanceOf(Plain);
  });

  it("for a misspelt name, and a second token of one name", () => {
    const Url = token("Url");
    const app = new Container().register(Url, { useValue: 1 }).register("port", { useValue: 2 });
    advises("NOT_REGISTERED", () => app.resolve("porrt"), 'Did you mean "port"?');
    advises("NOT_REGISTERED", () => app.resolve(token("Url")), "second definition");
    expect([app.resolve(Url), app.resolve("port")]).toEqual([1, 2]);
  });

  it("for a key", () => {
    const app = new Container().register("n", { useValue: 1, key: "a" });
    advises("NOT_REGISTERED", () => app.resolve(keyed("n", "b")), '"a"', "register it with that key");
    expect(app.resolve(keyed("n", "a"))).toBe(1);
    expect(app.register("n", { useValue: 2, key: "b" }).resolve(keyed("n", "b"))).toBe(2);
  });

  it("for what a module hides", () => {
    const provide = (module) => module.register("n", { useValue: 1 });
    const consume = (module) => module.register("user", holds("n"));
    const user = (...modules) =>
      modules.reduce((app, module) => app.load(module), new Container()).resolve("user").held;
    const secret = defineModule({ name: "a", providers: provide });
    const open = defineModule({ name: "a", exports: ["n"], providers: provide });
    const b = (...imports) => defineModule({ name: "b", imports, exports: ["user"], providers: consume });
    advises("NOT_REGISTERED", () => user(b(secret)), "Export it from a, or register its consumer there");
    advises("NOT_REGISTERED", () => user(open, b()), "Add a to the imports of b");
    expect(user(b(open))).toBe(1);
    const providers = (module) => [provide, consume].map((step) => step(module));
    expect(user(defineModule({ name: "a", exports: ["user"], providers }))).toBe(1);
  });

  it("for a subclass, made by a decorator or not", () => {
    const logged = (type) => class extends type {};
    @logged
    @singleton()
    class Wrong {}
    advises("NOT_REGISTERED", () => resolve(Wrong), "so that @singleton() is above", "its own @singleton()");
    @singleton()
    @logged
    class Swapped {}
    @singleton()
    class Own extends Db {}
    const app = new Container();
    for (const type of [Swapped, Own]) expect(app.resolve(type)).toBe(app.resolve(type));
  });

  it("for a function that has no link to the class it replaces", () => {
    const unlinked = (type) =>
      function Unlinked() {
        return new type();
      };
    const proxied = (type) => new Proxy(type, {});
    @unlinked
    @singleton()
    class Wrong {}
    advises("NOT_REGISTERED", () => resolve(Wrong), "return a Proxy");
    @proxied
    @singleton()
    class Right {}
    const app = new Container();
    expect(app.resolve(Right)).toBe(app.resolve(Right));
  });

  it("for a promise", async () => {
    @injectable()
    class Wrong {
      constructor(readonly db: Promise<Db>) {}
    }
    const { message } = advises("NOT_REGISTERED", () => resolve(Wrong), "T instead of Promise<T>", "@inject");
    expect(message).not.toContain("@injectable");
    @injectable()
    class Right {
      constructor(
        readonly db: Db,
        @inject("later") readonly later: Promise<Db>,
      ) {}
    }
    const app = new Container()
      .register(Db, { useAsyncFactory: async () => new Db() })
      .register("later", { useValue: Promise.resolve(new Db()) });
    const { db, later } = await app.resolveAsync(Right);
    expect([db, await later]).toEqual([expect.any(Db), expect.any(Db)]);
  });

  it.each([Map, Set, Date, Symbol, RegExp, URL, Uint8Array])("for a built-in type (%#)", (type) => {
    const { message } = advises("NOT_REGISTERED", () => resolve(type), "@inject(token)", "optional(token)");
    expect(message).not.toContain("@injectable");
    @injectable()
    class Right {
      constructor(
        @inject("now") readonly now: Date,
        @inject(optional("cache")) readonly cache: Map<string, string> = new Map(),
      ) {}
    }
    const app = new Container().register("now", { useValue: new Date(0) });
    expect(app.resolve(Right)).toEqual({ now: new Date(0), cache: new Map() });
  });

  it("for an automocked class", () => {
    advises("NOT_REGISTERED", () => resolve(Mailer), "register(Mailer, { useValue: new Mailer(...) })");
    const app = new Container().register(Mailer, { useValue: new Mailer("host") });
    expect(app.resolve(Mailer).send()).toBeUndefined();
    expect(app.resolve(Mailer).send).toHaveBeenCalledOnce();
  });
});

describe("the advice for a parameter with no token works", () => {
  it("for a class with no decorator, and too few deps", () => {
    class Plain {
      constructor(readonly db) {}
    }
    class Defaulted {
      constructor(readonly db = "default") {}
    }
    advises("UNKNOWN_PARAMETER", () => registered(Plain), "`deps` when you register it");
    advises("UNKNOWN_PARAMETER", () => registered(Plain, { deps: [] }), "Add a dependency", "default value");
    expect(registered(Plain, { deps: [Db] }).db).toBeInstanceOf(Db);
    expect(registered(Defaulted, { deps: [] }).db).toBe("default");
  });

  it("for an interface", () => {
    @injectable()
    class Wrong {
      constructor(readonly store: Store) {}
    }
    advises("UNKNOWN_PARAMETER", () => resolve(Wrong), "@inject(token)", "as a value", "default value");
    @injectable()
    class Right {
      constructor(
        @inject(Db) readonly marked: Store,
        readonly value: Db,
        readonly store: Store = {},
      ) {}
    }
    expect(resolve(Right)).toEqual({ marked: expect.any(Db), value: expect.any(Db), store: {} });
  });

  it("for a token that is not defined yet", () => {
    const file = { Late: undefined };
    @injectable()
    class Wrong {
      constructor(@inject(file.Late) readonly late) {}
    }
    advises("UNKNOWN_PARAMETER", () => resolve(Wrong), "@inject(ref(() => Token))");
    const listed = () => injectable({ deps: [file.Late] })(class Alpha {});
    expect(advises("INVALID_ARGUMENT", listed, "on Alpha: deps[0]", "ref(() => Token)").path).toEqual([
      "Alpha",
    ]);
    advises("INVALID_ARGUMENT", () => inject(() => file.Late), "wrap the function in ref(...)");
    @injectable({ deps: [ref(() => file.Late)] })
    class Right {
      @inject(ref(() => file.Late)) field;
      constructor(readonly late) {}
    }
    advises("INVALID_ARGUMENT", () => resolve(Right), "Resolve only after every module has loaded");
    file.Late = Db;
    expect(resolve(Right)).toEqual({ late: expect.any(Db), field: expect.any(Db) });
  });

  it("for a rest parameter", () => {
    @injectable()
    class Base {
      constructor(readonly db: Db) {}
    }
    @injectable()
    class Forwards extends Base {
      constructor(...args: ConstructorParameters<typeof Base>) {
        super(...args);
        this.forwarded = true;
      }
    }
    advises("UNKNOWN_PARAMETER", () => resolve(Forwards), "Give `deps`: those of the base class");
    expect(registered(Forwards, { deps: [Db] }).db).toBeInstanceOf(Db);
  });

  it("for a base class that declares nothing", () => {
    class Base {
      constructor(readonly db) {}
    }
    const heir = () => class extends Base {};
    advises("UNKNOWN_PARAMETER", () => registered(heir()), "Give `deps`", "decorate the base class");
    expect(registered(heir(), { deps: [Db] }).db).toBeInstanceOf(Db);
    injectable({ deps: [Db] })(Base);
    expect(registered(heir()).db).toBeInstanceOf(Db);
  });

  it("for inversify's tags, and a field with no token", () => {
    class Parameter {
      constructor(@inversify.inject(Db) @inversify.tagged("k", "v") readonly db) {}
    }
    class Field {
      @inversify.inject(Db) @inversify.tagged("k", "v") db;
    }
    class Bare {
      @inversify.optional() db;
    }
    class Right {
      @inversify.inject(Db) @inversify.optional() db;
    }
    advises("UNSUPPORTED_METADATA", () => registered(Parameter), "`deps`");
    const { message } = advises("UNSUPPORTED_METADATA", () => registered(Field), "a token of its own");
    expect(message).not.toContain("`deps`");
    advises("UNKNOWN_PARAMETER", () => registered(Bare), "Mark it with @inject(token).");
    expect(registered(Parameter, { deps: [Db] }).db).toBeInstanceOf(Db);
    expect(registered(Right).db).toBeInstanceOf(Db);
  });
});

describe("the advice on the graph works", () => {
  it("for a cycle", () => {
    const app = (a) => new Container().register("a", holds("b", "singleton")).register("b", holds(a));
    advises("CYCLE", () => app("a").resolve("a"), "lazy(...)");
    const a = app(lazy("a")).resolve("a");
    expect(a.held.held()).toBe(a);
  });

  it("for modules in a loop", () => {
    const a = defineModule({ name: "a", imports: () => [b] });
    const b = defineModule({ name: "b", imports: [a] });
    advises("CYCLE", () => new Container().load(a), "a module of its own");
    const providers = (module) => module.register("n", { useValue: 1 });
    const common = defineModule({ name: "common", exports: ["n"], providers });
    const [left, right] = ["a", "b"].map((name) => defineModule({ name, imports: [common] }));
    expect(new Container().load(left).load(right).resolve("n")).toBe(1);
  });

  it("for a captive", () => {
    const holder = (provider) =>
      new Container().register("job", perScope).register("holder", provider).createScope().resolve("holder");
    advises("CAPTIVE", () => holder(holds("job", "singleton")), "a lifetime as short", "owned(...)");
    expect(holder(holds("job", "scoped")).held).toBe("made");
    expect(holder(holds(owned("job"), "singleton")).held().value).toBe("made");
  });

  it("for a chain that is too deep", () => {
    const chain = (cut) => {
      const app = new Container().register("1100", { useValue: "end" });
      for (let n = 0; n < 1100; n++) app.register(`${n}`, holds(n === cut ? lazy(`${n + 1}`) : `${n + 1}`));
      return app;
    };
    advises("TOO_DEEP", () => chain(-1).resolve("0"), "Shorten the chain, or cut it with lazy(...)");
    expect(chain(550).validate()).toEqual([]);
    expect(chain(550).resolve("550").held().held).toBeDefined();
  });

  it("for what is async", async () => {
    const app = () => new Container().register("slow", { useAsyncFactory: async () => 1 });
    advises("ASYNC_REQUIRED", () => app().resolve("slow"), "await resolveAsync");
    advises("ASYNC_REQUIRED", app().resolve(lazy("slow")), "awaited(...)");
    expect(await app().resolveAsync("slow")).toBe(1);
    expect(await app().resolve(awaited(lazy("slow")))()).toBe(1);
  });

  it("for assisted()", () => {
    const app = (lifetime?) =>
      new Container().register("report", holds(assisted(), lifetime)).register("user", holds("report"));
    advises("INVALID_ARGUMENT", () => app().resolve("user"), "Ask for factoryOf(report)");
    advises("INVALID_ARGUMENT", app().resolve(factoryOf("report")), "pass an argument");
    advises("INVALID_ARGUMENT", () => app("singleton").resolve(factoryOf("report")), "Make it transient");
    expect(app().resolve(factoryOf("report"))(1).held).toBe(1);
  });

  it("for a start hook on a transient", async () => {
    const log = [];
    @injectable()
    class Wrong {
      @onStart() start() {
        log.push("start");
      }
    }
    @injectable()
    class Right {
      @postConstruct() open() {
        log.push("open");
      }
    }
    advises("INVALID_ARGUMENT", () => resolve(Wrong), "Make it a singleton, or use @postConstruct");
    await new Container().register(Wrong, { lifetime: "singleton" }).start();
    resolve(Right);
    expect(log).toEqual(["start", "open"]);
  });

  it("for a change that comes too late", () => {
    const app = new Container().register("n", { useValue: 1 }).register("user", holds("n", "singleton"));
    app.resolve("user");
    advises("IN_USE", () => app.override("n", { useValue: 2 }), "container.fork()");
    expect(app.fork().override("n", { useValue: 2 }).resolve("user").held).toBe(2);
  });
});

describe("the advice on scopes works", () => {
  it("for a missing scope", () => {
    const app = new Container().register("any", perScope).register("named", { ...perScope, scope: "job" });
    advises("NO_SCOPE", () => app.resolve("any"), "container.createScope()");
    advises(
      "NO_SCOPE",
      () => app.createScope().resolve("named"),
      'createScope("job"), or from a scope inside',
    );
    expect(app.createScope().resolve("any")).toBe("made");
    expect(app.createScope("job").createScope().resolve("named")).toBe("made");
  });

  it("for no current scope", () => {
    advises("NO_SCOPE", currentScope, "runInScope(scope, fn)");
    const scope = new Container().createScope();
    expect(runInScope(scope, currentScope)).toBe(scope);
  });

  it("for a scope's value", () => {
    const app = new Container().register("user", { useValue: 0 }).register("cart", holds("user", "scoped"));
    advises("INVALID_ARGUMENT", () => app.createScope().set("user", 1), "{ fromScope: true }");
    app.register("user", { fromScope: true });
    advises("NO_SCOPE", () => app.set("user", 1), "createScope()");
    const scope = app.createScope();
    advises("MISSING_SCOPE_VALUE", () => scope.resolve("cart"), "scope.set(user, value)");
    scope.set("user", 1);
    expect(scope.resolve("cart").held).toBe(1);
    advises("IN_USE", () => scope.set("user", 2), "nested scope");
    const nested = scope.createScope();
    nested.set("user", 2);
    expect(nested.resolve("cart").held).toBe(2);
  });

  it("for a name that is not declared", () => {
    @scoped({ scope: "job" })
    class Job {}
    const inScope = (scopes) => new Container({ scopes }).createScope(scopes[0]).resolve(Job);
    advises("INVALID_ARGUMENT", () => inScope(["request"]), "add it to `scopes`");
    expect(inScope(["job", "request"])).toBeInstanceOf(Job);
  });

  it("for sharing by what no scope sets", () => {
    const scope = (tenant) =>
      new Container()
        .register("tenant", tenant)
        .register("db", { ...holds("tenant", "shared"), sharedBy: "tenant" })
        .createScope();
    advises("INVALID_ARGUMENT", () => scope({ useValue: 1 }).resolve("db"), "{ fromScope: true }");
    const right = scope({ fromScope: true });
    right.set("tenant", "acme");
    expect(right.resolve("db").held).toBe("acme");
  });

  it("for a scope that is disposed, or being disposed", async () => {
    const log = [];
    const app = new Container().register("job", perScope);
    app.register("user", { ...holds(lazy("job"), "scoped"), dispose: ({ held }) => void log.push(held()) });
    const [wrong, right] = [app.createScope(), app.createScope()];
    wrong.resolve("user");
    expect((await rejected("DISPOSE_FAILED", wrong.dispose())).errors[0].message).toContain("already built");
    advises("DISPOSED", () => wrong.resolve("job"), "open a new scope");
    advises("DISPOSED", () => wrong.createScope(), "one that is still open");
    right.resolve("user").held();
    await right.dispose();
    expect(log).toEqual(["made"]);
  });

  it("for scopes nested too deep", () => {
    let scope = new Container().register("job", perScope).createScope();
    const outer = scope;
    const nest = () => {
      for (;;) scope = scope.createScope();
    };
    advises("TOO_DEEP", nest, "further out");
    expect(outer.createScope().resolve("job")).toBe("made");
  });
});

describe("the advice on building and disposing works", () => {
  it("for a failure with a cause", async () => {
    const cause = new Error("no");
    const fail = () => {
      throw cause;
    };
    const onWarning = vi.fn();
    const app = new Container({ onWarning })
      .register("bad", { useFactory: fail })
      .register("lent", { useFactory: () => ({}), lifetime: "pooled", pool: { reset: fail } });
    expect(advises("BUILD_FAILED", () => app.resolve("bad"), "`cause`").cause).toBe(cause);
    await app.withScope((scope) => scope.resolve("lent"));
    expect(onWarning.mock.calls[0][0]).toMatchObject({ message: expect.stringContaining("`cause`"), cause });
  });

  it("for async cleanup under `using`", async () => {
    let closed = 0;
    const useFactory = () => ({ dispose: async () => void closed++ });
    const scope = new Container().register("db", { useFactory }).createScope();
    scope.resolve("db");
    advises("ASYNC_REQUIRED", () => scope[Symbol.dispose](), "await scope.dispose()");
    await scope.dispose();
    expect(closed).toBe(1);
  });

  it("for a timeout", async () => {
    let started = 0;
    const start = () => new Promise((done) => setTimeout(done, 30)).then(() => started++);
    const app = () => new Container().register("slow", { useValue: {}, start });
    expect((await rejected("START_FAILED", app().start({ timeout: 1 }))).cause.message).toContain(
      "raise the timeout",
    );
    await app().start({ timeout: 60_000 });
    expect(started).toBe(2);
  });

  it("for releasing in the wrong scope", async () => {
    const dispose = vi.fn();
    const app = new Container().register("file", { useFactory: () => ({ dispose }) });
    const file = app.resolve("file");
    const attempt = async () => app.createScope().release(file);
    expect((await rejected("INVALID_ARGUMENT", attempt())).message).toContain("Release it there");
    await app.release(file);
    expect(dispose).toHaveBeenCalledOnce();
  });

  it("for transients that pile up", () => {
    const warnings = (use, options = {}) => {
      const found = [];
      const app = new Container({
        onWarning: ({ code, message }) => code === "TRANSIENT_PILE_UP" && found.push(message),
      });
      app.register("t", { useFactory: () => ({ dispose() {} }), ...options });
      for (let count = 0; count < 10_001; count++) use(app);
      return found;
    };
    expect(warnings((app) => app.resolve("t"))[0]).toMatch(/in a scope, release\(instance\).*dispose: false/);
    expect(warnings((app) => app.withScope((scope) => scope.resolve("t")))).toEqual([]);
    expect(warnings((app) => app.release(app.resolve("t")))).toEqual([]);
    expect(warnings((app) => app.resolve("t"), { dispose: false })).toEqual([]);
  });
});

describe("the advice on a malformed call works", () => {
  it("for decorators", () => {
    class Service {
      constructor(readonly db) {}
    }
    advises("INVALID_ARGUMENT", () => singleton(Service), "write @singleton(), with the parentheses");
    singleton({ deps: [Db] })(Service);
    advises("INVALID_ARGUMENT", () => scoped()(Service), "Keep one");
    advises("INVALID_ARGUMENT", () => inject("other")(Service, undefined, 0), "Keep one @inject, or `deps`");
    expect(resolve(Service).db).toBeInstanceOf(Db);
  });

  it("for providers", () => {
    const useFactory = () => 1;
    for (const [wrong, phrase, right] of [
      [{}, "such as useClass, useFactory or useValue", { useValue: 1 }],
      [{ useFactory, useValue: 1 }, "Keep one", { useFactory }],
      [
        { useFactory, lifetime: "singelton" },
        'Did you mean "singleton"?',
        { useFactory, lifetime: "singleton" },
      ],
      [{ useFactory, dep: [] }, 'Did you mean "deps"?', { useFactory, deps: [] }],
      [{ useFactory, pool: {} }, 'lifetime: "pooled"', { useFactory, pool: {}, lifetime: "pooled" }],
    ]) {
      advises("INVALID_ARGUMENT", () => new Container().register("n", wrong), phrase);
      expect(new Container().register("n", right).createScope().resolve("n")).toBe(1);
    }
  });

  it("for isolate()", () => {
    @injectable({ deps: [keyed("n", "a"), keyed("n", "b")] })
    class Pair {
      constructor(
        readonly a,
        readonly b,
      ) {}
    }
    const tracker = {
      make: vi.fn,
      fn() {
        return this.make();
      },
    };
    advises("INVALID_ARGUMENT", () => isolate(Pair, tracker.fn), "() => mock.fn()");
    const { subject, mockOf } = isolate(Pair, () => tracker.fn());
    advises("INVALID_ARGUMENT", () => mockOf("n"), "keyed()");
    expect(mockOf(keyed("n", "b"))).toBe(subject.b);
  });
});

it("refuses a token that only tsyringe's metadata has, and either piece of advice gives it", async () => {
  const compat = await import("scopewright/tsyringe");
  const own = (type, _, index) => Reflect.defineMetadata("injectionTokens", { [index]: "replica" }, type);
  @injectable()
  class Primary {}
  @injectable()
  class Refused {
    constructor(@own readonly db: Primary) {}
  }
  @compat.injectable()
  class Theirs {
    constructor(@own readonly db: Primary) {}
  }
  @injectable()
  class Marked {
    constructor(@own @inject("replica") readonly db: Primary) {}
  }
  const app = new Container().register("replica", { useValue: "replica" });
  expect(thrown("UNSUPPORTED_METADATA", () => app.resolve(Refused)).message).toContain("injectionTokens");
  expect([app.resolve(Theirs).db, app.resolve(Marked).db]).toEqual(["replica", "replica"]);
});
