import { Container, singleton } from "scopewright";
import { describe, expect, it } from "vitest";
import { rejected, thrown } from "../support/helpers.js";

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
