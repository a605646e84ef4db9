import { context, SpanStatusCode, trace } from "@opentelemetry/api";
import { AsyncLocalStorageContextManager } from "@opentelemetry/context-async-hooks";
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
} from "@opentelemetry/sdk-trace-base";
import { Container, lazy, postConstruct, scoped } from "scopewright";
import { tracing } from "scopewright/opentelemetry";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { rejected, thrown } from "../support/helpers.js";

function listening() {
  const events = [];
  const app = new Container({ onEvent: (event) => events.push(event) });
  return { app, events, heard: () => events.map(({ kind, name }) => `${kind} ${name}`) };
}

/** A clock that moves only when it is told to. */
function clock() {
  let now = 1000;
  const spy = vi.spyOn(performance, "now").mockImplementation(() => now);
  onTestFinished(() => spy.mockRestore());
  const spend = (ms) => {
    now += ms;
  };
  return { spend, wait: (ms) => Promise.resolve().then(() => spend(ms)) };
}

describe("onEvent", () => {
  it("hears each step once it has ended, and nothing of aliases or cached instances", async () => {
    const { app, events, heard } = listening();
    const nothing = () => {};
    app
      .register("db", {
        useFactory: () => ({}),
        lifetime: "singleton",
        start: nothing,
        stop: nothing,
        dispose: nothing,
      })
      .register("alias", { useToken: "db" })
      .register("tx", {
        useFactory: () => ({}),
        deps: ["alias"],
        lifetime: "scoped",
        commit: nothing,
        dispose: nothing,
      });
    await app.start();
    await app.withScope((scope) => [scope.resolve("tx"), scope.resolve("tx")]);
    await app.dispose();
    expect(heard()).toEqual([
      "build db",
      "start db",
      "build tx",
      "commit tx",
      "dispose tx",
      "stop db",
      "dispose db",
    ]);
    expect(events[2]).toStrictEqual({
      kind: "build",
      name: "tx",
      lifetime: "scoped",
      startTime: expect.any(Number),
      duration: expect.any(Number),
    });
  });

  it("hears of every build of a hot class, in children and forks too", () => {
    const { app, events } = listening();
    class Plain {}
    app.register(Plain);
    for (const each of [app, app.createChild(), app.fork()])
      for (let n = 0; n < 500; n++) each.resolve(Plain);
    expect(events).toHaveLength(1500);
  });

  it("leaves out the time of dependencies, however they are asked for", async () => {
    const { spend, wait } = clock();
    const { app, events } = listening();
    @scoped({ deps: ["resolver", lazy("sync")] })
    class Top {
      constructor(_, late) {
        spend(1);
        late();
      }
      @postConstruct() async init() {
        await wait(2);
      }
    }
    app
      .register("sync", { useFactory: () => spend(100), deps: [] })
      .register("async", { useAsyncFactory: () => wait(50), deps: [] })
      .register("resolver", {
        async useAsyncFactory({ resolve, resolveAsync }) {
          await resolveAsync("async");
          await wait(7);
          resolve("sync");
        },
      });
    await app.createScope().resolveAsync(Top);
    expect(events.map(({ name, startTime, duration }) => [name, startTime, duration])).toEqual([
      ["async", 1000, 50],
      ["sync", 1057, 100],
      ["resolver", 1000, 7],
      ["sync", 1158, 100],
      ["Top", 1157, 3],
    ]);
  });

  it.each(["build", "start", "commit", "stop", "dispose"])("has the error of a failed %s", async (kind) => {
    const error = new Error("no");
    const fail = () => Promise.reject(error);
    const { app, events } = listening();
    const lifetime = kind === "commit" ? "scoped" : "singleton";
    app.register("a", {
      useAsyncFactory: async () => ({}),
      lifetime,
      [kind === "build" ? "useAsyncFactory" : kind]: fail,
    });
    const all = app
      .start()
      .then(() => app.withScope((scope) => scope.resolveAsync("a")))
      .then(() => app.dispose());
    await expect(all).rejects.toThrow("no");
    expect(events.filter((event) => "error" in event)).toMatchObject([{ kind, error }]);
  });

  it("breaks nothing by failing, and says so once", async () => {
    for (const onEvent of [() => Promise.reject(new Error("faulty")), () => JSON.parse("faulty")]) {
      const onWarning = vi.fn();
      const app = new Container({ onEvent, onWarning }).register("a", { useFactory: () => 1 });
      expect([app.resolve("a"), await app.resolveAsync("a")]).toEqual([1, 1]);
      expect(onWarning.mock.calls).toMatchObject([[{ message: expect.stringContaining("faulty") }]]);
    }
  });
});

describe("tracing", () => {
  function sdk() {
    const exporter = new InMemorySpanExporter();
    trace.setGlobalTracerProvider(
      new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }),
    );
    context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
    onTestFinished(() => {
      trace.disable();
      context.disable();
    });
    return exporter;
  }

  it("records each step under the span of the request that led to it", async () => {
    const app = new Container({ onEvent: tracing() }).register("tx", {
      useAsyncFactory: () => new Promise((resolve) => setTimeout(resolve, 5, {})),
      lifetime: "scoped",
      commit() {},
      dispose() {},
    });
    const exporter = sdk();
    const request = () =>
      trace.getTracer("test").startActiveSpan("request", async (span) => {
        await app.withScope((scope) => scope.resolveAsync("tx"));
        return span.spanContext().spanId;
      });
    for (const id of await Promise.all([request(), request()])) {
      const spans = exporter
        .getFinishedSpans()
        .filter(({ parentSpanContext }) => parentSpanContext?.spanId === id);
      expect(spans.map(({ name }) => name)).toEqual(["build tx", "commit tx", "dispose tx"]);
      expect(spans[0].attributes["scopewright.lifetime"]).toBe("scoped");
      expect(Math.abs(spans[0].startTime[0] - Date.now() / 1000)).toBeLessThan(600);
    }
  });

  it("drops quick steps if asked to, but never a failure", async () => {
    const exporter = sdk();
    const app = new Container({ onEvent: tracing({ minDuration: 60_000, tracer: trace.getTracer("mine") }) })
      .register("fine", { useFactory: () => 1 })
      .register("bad", { useFactory: () => JSON.parse("{"), deps: ["fine"] });
    await rejected("BUILD_FAILED", app.resolveAsync("bad"));
    expect(exporter.getFinishedSpans()).toMatchObject([
      {
        name: "build bad",
        status: { code: SpanStatusCode.ERROR },
        events: [{ name: "exception" }],
        instrumentationScope: { name: "mine" },
      },
    ]);
    thrown("INVALID_ARGUMENT", () => tracing({ tracer: {} }));
  });
});

describe("depth", () => {
  it("leaves room for a chain of 700 factories with resolvers", () => {
    let builds = 0;
    const app = new Container({ onEvent: () => builds++ }).register("s0", { useValue: 0 });
    for (let index = 1; index <= 700; index++)
      app.register(`s${index}`, { useFactory: ({ resolve }) => resolve(`s${index - 1}`) + 1 });
    expect([app.resolve("s700"), builds]).toEqual([700, 700]);
  });
});
