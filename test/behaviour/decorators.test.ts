import * as inversify from "inversify";
import {
  all,
  Container,
  inject,
  injectAll,
  injectable,
  lazy,
  optional,
  postConstruct,
  preDestroy,
  ref,
  scoped,
  singleton,
  token,
} from "scopewright";
import { describe, expect, it } from "vitest";
import { idle, rejected, thrown } from "../support/helpers.js";

@singleton()
class Db {}
@injectable()
class Clock {}
const Url = token<string>("Url");
interface Mailer {
  send(): void;
}

describe("decorators", () => {
  it("inject by emitted type, by token and through modifiers, into parameters and fields", () => {
    @injectable()
    class Service {
      @inject(Clock) clock;
      @inject(optional("none")) fallback = "default";
      @inject(Url) set link(value) {
        this.fallback += ` ${value}`;
      }
      constructor(
        readonly db: Db,
        @inject(Url) readonly url: string,
        @injectAll("n") readonly numbers: number[],
        @inject(lazy(Db)) readonly later: () => Db,
        @inject(optional(all(ref(() => "n")))) readonly nested: number[],
      ) {}
    }
    const app = new Container().register(Url, { useValue: "url" }).register("n", { useValue: 1 });
    const service = app.resolve(Service);
    expect(service).toMatchObject({ url: "url", numbers: [1], nested: [1], fallback: "default url" });
    expect(service.db).toBe(service.later());
    expect(service.clock).toBeInstanceOf(Clock);
  });

  it("register nothing globally", () => {
    expect(new Container().resolve(Db)).not.toBe(new Container().resolve(Db));
    expect(new Container().inspect().services).toEqual([]);
  });

  it("take the options of register, which register can override", async () => {
    const log = [];
    @scoped({ deps: [Url], scope: "request", dispose: (it) => log.push(it.url) })
    class Service {
      constructor(readonly url: Db) {}
    }
    const app = new Container()
      .register(Url, { useValue: "declared" })
      .register("other", { useValue: "given" });
    app.createScope("request").createScope().resolve(Service);
    app
      .createChild()
      .register(Service, { deps: ["other"], lifetime: "singleton" })
      .resolve(Service);
    await app.dispose();
    expect(log).toEqual(["given", "declared"]);
  });

  it("stack in either order, unless they disagree", () => {
    @singleton()
    @injectable()
    class A {
      constructor(readonly db: Db) {}
    }
    @injectable()
    @singleton()
    class B {}
    const app = new Container();
    for (const type of [A, B]) expect(app.resolve(type)).toBe(app.resolve(type));
    expect(app.resolve(A).db).toBeInstanceOf(Db);
    thrown("INVALID_ARGUMENT", () => scoped()(A));
  });

  it("leave parameters with defaults to them", () => {
    @injectable()
    class Service {
      constructor(
        readonly retries = 3,
        @inject(Db) readonly db = undefined,
        readonly label = "x",
      ) {}
    }
    expect(new Container().resolve(Service)).toEqual({ retries: 3, db: expect.any(Db), label: "x" });
  });

  it("never guess a parameter's token", () => {
    @injectable()
    class Interface {
      constructor(_db: Db, _mailer: Mailer) {}
    }
    @injectable()
    class Loop {
      constructor(@inject(undefined) _other) {}
    }
    @injectable()
    class Field {
      @inject(undefined) other;
    }
    const message = (type) => thrown("UNKNOWN_PARAMETER", () => new Container().resolve(type)).message;
    expect(message(Interface)).toMatch(
      /^Interface has no token for constructor parameter 2.*interface[\s\S]*@inject/,
    );
    expect(message(Loop)).toMatch(/parameter 1.*import loop[\s\S]*ref\(/);
    expect(message(Field)).toContain("the field other");
    expect(new Container().register(Interface, { deps: [Db, Db] }).resolve(Interface)).toBeInstanceOf(
      Interface,
    );
  });

  it("refuse to stand in the wrong place", () => {
    class Target {
      method() {}
    }
    const method = Object.getOwnPropertyDescriptor(Target.prototype, "method");
    inject(Db)(Target, undefined, 0);
    for (const misuse of [
      () => injectable(Target),
      () => injectable()(Target.prototype, "method", method),
      () => inject(Db)(Target.prototype, "method", 0),
      () => inject(Db)(Target.prototype, "method", method),
      () => inject(Db)(Target, "staticField"),
      () => inject(Clock)(Target, undefined, 0),
      () => injectable({ deps: [Clock] })(Target),
      () => inject(7),
      () => postConstruct()(Target.prototype, "field"),
      () => preDestroy()(Target, "method", method),
    ]) {
      thrown("INVALID_ARGUMENT", misuse);
    }
  });

  it("run every @preDestroy method in turn, past failures", async () => {
    const log = [];
    @injectable()
    class Service {
      @preDestroy() async first() {
        await idle();
        log.push("first");
        throw 1;
      }
      @preDestroy() second() {
        throw 2;
      }
      @preDestroy() third() {
        log.push("third");
      }
    }
    const app = new Container();
    app.resolve(Service);
    expect((await rejected("DISPOSE_FAILED", app.dispose())).errors).toEqual([1, 2]);
    expect(log).toEqual(["first", "third"]);
  });
});

@injectable()
class Base {
  log = [];
  @inject(Clock) field;
  constructor(readonly dependency: Db) {}
  @postConstruct() open() {
    this.log.push(this.field ? "open" : "open too early");
  }
  @preDestroy() close() {
    this.log.push("close");
  }
}

@singleton()
class Heir extends Base {
  @postConstruct() warm() {
    this.log.push("warm");
  }
  @preDestroy() flush() {
    this.log.push("flush");
  }
}

describe("a subclass", () => {
  it("inherits dependencies, fields and hooks", async () => {
    const app = new Container();
    const heir = app.resolve(Heir);
    await app.dispose();
    expect(heir).toEqual({
      dependency: expect.any(Db),
      field: expect.any(Clock),
      log: ["open", "warm", "flush", "close"],
    });
  });

  it("replaces the dependencies if it has a constructor, and alters neither parent nor sibling", () => {
    @injectable()
    class Left extends Base {
      @inject(Db) override field = undefined;
      constructor(clock: Clock) {
        super(clock);
      }
    }
    @injectable()
    class Right extends Base {
      constructor(@inject(Url) url: string) {
        super(url);
      }
      @postConstruct() override open() {
        this.log.push("right");
      }
    }
    @injectable()
    class Bare extends Right {
      constructor() {
        super("own");
      }
    }
    const app = new Container();
    expect(app.resolve(Bare).dependency).toBe("own");
    app.register(Url, { useValue: "url" });
    expect(app.resolve(Left)).toMatchObject({ dependency: expect.any(Clock), field: expect.any(Db) });
    expect(app.resolve(Right)).toMatchObject({ dependency: "url", log: ["right"] });
    expect(app.resolve(Base)).toEqual({
      dependency: expect.any(Db),
      field: expect.any(Clock),
      log: ["open"],
    });
  });

  it("without a decorator has to be registered, and inherits no lifetime", () => {
    class Plain extends Heir {}
    const app = new Container();
    thrown("NOT_REGISTERED", () => app.resolve(Plain));
    expect(app.register(Plain).resolve(Plain).dependency).toBeInstanceOf(Db);
    expect(app.resolve(Plain)).not.toBe(app.resolve(Plain));
  });

  it("can be given deps by the outer of two decorators", () => {
    @singleton({ deps: [Clock] })
    @injectable()
    class Stacked extends Base {}
    expect(new Container().resolve(Stacked).dependency).toBeInstanceOf(Clock);
  });

  it("inherits the emitted types of a base that has no class decorator", () => {
    abstract class Undecorated {
      constructor(
        @inject(Db) readonly db,
        readonly clock: Clock,
      ) {}
    }
    @injectable()
    class Sub extends Undecorated {}
    expect(new Container().resolve(Sub).clock).toBeInstanceOf(Clock);
  });

  it("is not left with nothing to pass on through a rest parameter", () => {
    @injectable()
    class Forwards extends Base {
      constructor(...args: ConstructorParameters<typeof Base>) {
        super(...args);
        this.log.push("own");
      }
    }
    expect(thrown("UNKNOWN_PARAMETER", () => new Container().resolve(Forwards)).message).toContain(
      "rest parameter",
    );
  });

  it("has each of its problems reported", () => {
    @injectable()
    class Several {
      constructor(_a: Mailer, @inject("missing") _b, _c: Mailer) {}
    }
    const codes = new Container()
      .register(Several)
      .validate()
      .map(({ code }) => code);
    expect(codes).toEqual(["UNKNOWN_PARAMETER", "UNKNOWN_PARAMETER", "NOT_REGISTERED"]);
  });

  it("inherits a gap as well", () => {
    @injectable()
    class Gap {
      constructor(_db: Db, _mailer: Mailer) {}
    }
    @injectable()
    class Sub extends Gap {}
    expect(thrown("UNKNOWN_PARAMETER", () => new Container().resolve(Sub)).message).toContain("parameter 2");
  });
});

describe("inversify's container", () => {
  it("resolves classes decorated here", () => {
    @singleton()
    @injectable({ deps: [Heir, Url, all("n"), optional("none"), ref(() => Clock)] })
    class Service {
      args;
      constructor(...args) {
        this.args = args;
      }
    }
    const theirs = new inversify.Container();
    for (const type of [Db, Clock, Heir, Service]) theirs.bind(type).toSelf();
    theirs.bind(Url).toConstantValue("url");
    theirs.bind("n").toConstantValue(1);
    const service = theirs.get(Service);
    expect(service.args).toEqual([expect.any(Heir), "url", [1], undefined, expect.any(Clock)]);
    expect(theirs.get(Service)).toBe(service);
    expect(service.args[0].dependency).toBe(theirs.get(Db));
    theirs.unbind(Heir);
    expect(service.args[0].log.toSorted()).toEqual(["close", "flush", "open", "warm"]);
  });
});

describe("a class with inversify's decorators", () => {
  it("resolves here once registered", async () => {
    const log = [];
    @inversify.injectable("Singleton")
    class Service {
      @inversify.inject("n") field;
      constructor(
        readonly db: Db,
        @inversify.multiInject("n") readonly numbers,
        @inversify.inject("none") @inversify.optional() readonly absent,
        @inversify.inject(new inversify.LazyServiceIdentifier(() => Clock)) readonly clock,
        @inversify.unmanaged() readonly own,
      ) {}
      @inversify.postConstruct() open() {
        log.push("open");
      }
      @inversify.preDestroy() close() {
        log.push("close");
      }
    }
    const app = new Container().register("n", { useValue: 1 });
    thrown("NOT_REGISTERED", () => app.resolve(Service));
    expect(app.register(Service).resolve(Service)).toEqual({
      db: expect.any(Db),
      numbers: [1],
      field: 1,
      clock: expect.any(Clock),
    });
    app.resolve(Service);
    await app.dispose();
    expect(log).toEqual(["open", "close"]);
  });

  it("keeps its Request scope as the resolution lifetime", () => {
    @inversify.injectable("Request")
    class Shared {}
    const app = new Container()
      .register(Shared)
      .register("pair", { useFactory: (...pair) => pair, deps: [Shared, Shared] });
    expect(new Set([...app.resolve("pair"), ...app.resolve("pair")]).size).toBe(2);
  });

  it("is refused clearly for what cannot be honoured", () => {
    @inversify.injectable()
    class Tagged {
      constructor(@inversify.inject("a") @inversify.tagged("k", "v") _a) {}
    }
    @inversify.injectable()
    class Incomplete {
      @inversify.optional() field;
    }
    const app = new Container().register(Tagged).register(Incomplete);
    expect(thrown("UNSUPPORTED_METADATA", () => app.resolve(Tagged)).message).toContain("@tagged");
    thrown("UNKNOWN_PARAMETER", () => app.resolve(Incomplete));
  });
});

describe("a class with nothing but a class decorator", () => {
  it("is read alike by both containers, whichever is first, and can be decorated further by a call", () => {
    for (const oursFirst of [true, false]) {
      @singleton({ deps: [Clock] })
      class Listed {
        constructor(readonly clock) {}
      }
      @injectable()
      class Emitted {
        constructor(readonly listed: Listed) {}
      }
      const theirs = new inversify.Container();
      const ours = () => new Container().resolve(Emitted);
      if (oursFirst) ours();
      for (const type of [Clock, Listed, Emitted]) theirs.bind(type).toSelf();
      expect([ours(), theirs.get(Emitted)]).toEqual(
        [0, 1].map(() => ({ listed: { clock: expect.any(Clock) } })),
      );
      expect(theirs.get(Listed)).toBe(theirs.get(Listed));
    }
    @injectable()
    class Later {
      constructor(readonly db: Db) {}
    }
    new Container().resolve(Later);
    inject(Clock)(Later.prototype, "clock");
    expect(new Container().resolve(Later)).toEqual({ db: expect.any(Db), clock: expect.any(Clock) });
  });
});

describe("a class with @inject on its parameters", () => {
  const METADATA = "@inversifyjs/core/classMetadataReflectKey";
  const choices = (list, count) =>
    count === 0 ? [[]] : choices(list, count - 1).flatMap((rest) => list.map((each) => [each, ...rest]));

  function outcome(tokens, types, length, lookAt) {
    const type = class Subject {
      constructor(...given) {
        this.given = given.map((each) => (each instanceof Db ? "db" : each));
      }
    };
    Object.defineProperty(type, "length", { value: length });
    const look = () => Reflect.getOwnMetadata(METADATA, type)?.constructorArguments;
    if (types) Reflect.defineMetadata("design:paramtypes", types, type);
    for (const [index, each] of tokens.entries()) if (each) inject(each)(type, undefined, index);
    if (lookAt === "before") look();
    injectable()(type);
    if (lookAt === "after") look();
    try {
      return new Container().register("url", { useValue: "url" }).resolve(type).given;
    } catch (error) {
      return error.message;
    }
  }

  it("is built the same whenever inversify looks at its metadata, or if it never does", () => {
    const seen = new Set();
    for (const tokens of choices([undefined, "url", optional("absent")], 2))
      for (const types of [undefined, [Db], ...choices([Db, Object], 2), [Object, Db, Db]])
        for (const length of [0, 2, 3]) {
          const expected = outcome(tokens, types, length, "before");
          expect([outcome(tokens, types, length, "after"), outcome(tokens, types, length)]).toEqual([
            expected,
            expected,
          ]);
          seen.add(typeof expected);
        }
    expect(seen.size).toBe(2);
  });
});
