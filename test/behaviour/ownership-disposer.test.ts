// How the container finds the way to dispose an instance.
import { Container, preDestroy, singleton } from "scopewright";
import { describe, expect, it } from "vitest";
import { journal, rejected, thrown } from "../support/helpers.js";

const disposing = (dispose, lifetime = "transient", deps = []) => ({
  useFactory: () => ({}),
  dispose,
  lifetime,
  deps,
});

describe("the disposer", () => {
  const kinds = ["option", "preDestroy", "asyncDispose", "Symbol.dispose", "dispose"];
  const cases = kinds.flatMap((kind) => ["useClass", "useFactory"].map((use) => [kind, use]));
  it.each(cases)("is %s when nothing outranks it, with %s", async (kind, use) => {
    const log = [];
    const has = (other) => kinds.indexOf(other) >= kinds.indexOf(kind);
    const method = (name) => (has(name) ? () => log.push(name) : undefined);
    class Resource {
      [Symbol.asyncDispose] = method("asyncDispose");
      [Symbol.dispose] = method("Symbol.dispose");
      dispose = method("dispose");
      close() {
        log.push("preDestroy");
      }
    }
    if (has("preDestroy")) preDestroy()(Resource.prototype, "close", { value: Resource.prototype.close });
    const source = use === "useClass" ? Resource : () => new Resource();
    const app = new Container().register("r", { [use]: source, dispose: method("option") });
    app.resolve("r");
    await app.dispose();
    expect(log).toEqual([kind]);
  });

  it("is looked up on each instance", async () => {
    const log = [];
    let count = 0;
    class Sometimes {
      id = count++;
      dispose =
        this.id % 2
          ? function () {
              log.push(this.id);
            }
          : "no function";
    }
    const app = new Container().register(Sometimes);
    for (let round = 0; round < 4; round++) app.resolve(Sometimes);
    await app.dispose();
    expect(log).toEqual([3, 1]);
  });

  it("stops nothing by failing, and one error carries the originals", async () => {
    const { log, resource } = journal();
    const errors = [new Error("child"), "rejected", new Error("thrown")];
    const fails = (error) => () => {
      throw error;
    };
    const app = new Container()
      .register("first", resource("first"))
      .register("throws", { useFactory: () => ({ dispose: fails(errors[2]) }) })
      .register("rejects", { useFactory: () => ({ dispose: () => Promise.reject(errors[1]) }) })
      .register("last", resource("last"))
      .register("inner", disposing(fails(errors[0])));
    for (const name of ["first", "throws", "rejects", "last"]) app.resolve(name);
    app.createScope().createScope().resolve("inner");
    const error = await rejected("DISPOSE_FAILED", app.dispose());
    expect(error).toBeInstanceOf(AggregateError);
    expect(error.errors).toEqual(errors);
    expect([error.cause, error.path]).toEqual([errors[0], ["inner"]]);
    expect(error.message).toContain("throws (transient): thrown");
    expect(log).toEqual(["last", "first"]);
    await expect(app.dispose()).rejects.toBe(error);
  });
});

describe("a proxy", () => {
  /** The calls that disposing it makes, for a factory's result and for a constructor's. */
  async function callsOn(wrap) {
    const calls = [];
    const make = () =>
      wrap({ dispose: () => void calls.push("real") }, (name) => () => void calls.push(String(name)));
    const app = new Container().register("made", { useFactory: make }).register("built", {
      // biome-ignore lint/complexity/useArrowFunction: it has to be a constructor
      useClass: function () {
        return make();
      },
    });
    app.resolve("made");
    app.resolve("built");
    const held = app.inspect().services.reduce((sum, { instances }) => sum + instances, 0);
    await app.dispose();
    expect(held).toBe(calls.length);
    return calls;
  }

  it.each([
    ["every name", (_, invent) => new Proxy({}, { get: (_, name) => invent(name) })],
    [
      "every string",
      (_, invent) =>
        new Proxy(() => {}, { get: (_, name) => (typeof name === "string" ? invent(name) : undefined) }),
    ],
    [
      "every name, and claims to have them",
      (_, invent) => new Proxy({}, { get: (_, name) => invent(name), has: () => true }),
    ],
  ])("that answers to %s has no disposer", async (_, wrap) => {
    expect(await callsOn(wrap)).toEqual([]);
  });

  it.each([
    ["has no traps", (real) => new Proxy(real, {})],
    [
      "reads from an object that is not its target",
      (real) => new Proxy({}, { get: (_, name) => real[name] }),
    ],
    [
      "makes up what its target lacks",
      (real, invent) => new Proxy(real, { get: (_, name) => real[name] ?? invent(name) }),
    ],
    [
      "throws on other strings",
      (real) =>
        new Proxy(
          {},
          { get: (_, name) => real[name] ?? (typeof name === "symbol" ? undefined : expect.unreachable()) },
        ),
    ],
    [
      "makes up strings, and has a symbol",
      (real, invent) =>
        new Proxy(
          {},
          {
            get: (_, name) =>
              name === Symbol.dispose ? real.dispose : typeof name === "string" && invent(name),
          },
        ),
    ],
  ])("that forwards to a real disposer, and %s, is disposed by it", async (_, wrap) => {
    expect(await callsOn(wrap)).toEqual(["real", "real"]);
  });
});

describe("the name of a method as the dispose option", () => {
  class Client {
    calls = [];
    async quit(...args) {
      await null;
      this.calls.push(args);
    }
    dispose() {
      this.calls.push("dispose");
    }
  }

  it("calls it once, with no arguments, and awaits it, for every kind of provider", async () => {
    const dispose = "quit";
    const app = new Container()
      .register(Client, { dispose })
      .register("made", { useFactory: () => new Client(), dispose })
      .register("value", { useValue: new Client(), dispose })
      .register("set", { fromScope: true, dispose })
      .register("wrapped", { useValue: 1 })
      .decorate("wrapped", () => new Client(), { dispose })
      .register("absent", { useFactory: () => undefined, dispose });
    const scope = app.createScope().set("set", new Client());
    const clients = [Client, "made", "value", "set", "wrapped"].map((each) => scope.resolve(each));
    scope.resolve("absent");
    thrown("ASYNC_REQUIRED", () => app[Symbol.dispose]());
    expect(app.disposed).toBe(false);
    await app.dispose();
    expect(clients.map(({ calls }) => calls)).toEqual(clients.map(() => [[]]));
  });

  it("works in a class decorator", async () => {
    @singleton({ dispose: "quit" })
    class Decorated extends Client {}
    const app = new Container();
    const { calls } = app.resolve(Decorated);
    await app.dispose();
    expect(calls).toEqual([[]]);
  });

  it("is reported if the instance has no such method", async () => {
    const app = new Container().register(Client, { dispose: "quti" });
    app.resolve(Client);
    expect((await rejected("DISPOSE_FAILED", app.dispose())).message).toMatch(/Client.*no method "quti"/);
  });
});
