import { createServer } from "node:http";
import { AfterCommit, injectable, owned } from "scopewright";
import { serve } from "scopewright/node";
import { isolate } from "scopewright/testing";
import { describe, expect, it, vi } from "vitest";
import { eitherWay, gate, idle, rejected, thrown } from "../support/helpers.js";
import { thenable, wire } from "../support/work.js";

function wireTasks(options) {
  const wired = wire(options);
  wired.app.register("tx", wired.unit("tx"));
  const give = (scope, name, wait = () => {}) =>
    scope.resolve(AfterCommit)(async () => {
      await wait();
      wired.log.push(name);
    });
  return { ...wired, give };
}

describe("tasks", () => {
  it("run after the commit, one at a time and in order, before anything is disposed", async () => {
    const { app, log, give } = wireTasks();
    await app.withScope((scope) => {
      give(scope, "first", idle);
      scope.resolve(AfterCommit)(() => thenable(() => log.push("second")));
      give(scope, "third");
      scope.resolve("tx");
    });
    expect(log).toEqual(["commit tx", "first", "second", "third", "dispose tx"]);
  });

  it("never run after a rollback or a failed commit", async () => {
    const { app, log, unit, give } = wireTasks();
    app.register("bad", unit("bad", { commit: () => Promise.reject("conflict") }));
    await expect(app.withScope((scope) => give(scope, "a") ?? Promise.reject("no"))).rejects.toBe("no");
    const scope = app.createScope();
    await scope.commit();
    scope.resolve("bad");
    give(scope, "b");
    await expect(scope.commit()).rejects.toBe("conflict");
    give(scope, "c");
    await scope.dispose();
    expect(log).toEqual(["dispose bad"]);
  });

  it("run at once when given after the commit, unless there is more to commit", async () => {
    const { app, log, give } = wireTasks();
    const scope = app.createScope();
    await scope.commit();
    scope.resolve(AfterCommit)(() => log.push("at once"));
    expect(log).toEqual(["at once"]);
    scope.resolve("tx");
    give(scope, "later");
    await idle();
    await scope.commit();
    give(scope, "last");
    await scope.dispose();
    expect(log).toEqual(["at once", "commit tx", "later", "last", "dispose tx"]);
  });

  it("report a failure, and go on", async () => {
    const { app, log, warnings, give } = wireTasks();
    const failure = new Error("no mail server");
    const result = await app.withScope((scope) => {
      give(scope, "failed", () => Promise.reject(failure));
      give(scope, "next");
      return "done";
    });
    expect([result, ...log]).toEqual(["done", "next"]);
    expect(warnings).toMatchObject([{ code: "AFTER_COMMIT_FAILED", cause: failure }]);
  });

  it("show the cause of a failure on the console by default", async () => {
    const { app, give } = wireTasks({ onWarning: undefined });
    const failure = new Error("no mail server");
    using warn = vi.spyOn(console, "warn").mockReturnValue();
    await app.withScope((scope) => give(scope, "failed", () => Promise.reject(failure)));
    expect(warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining("failed after the commit"), failure);
  });

  it("are refused if they are no function, or come after the scope's end", async () => {
    const give = await wire().app.withScope((scope) => scope.resolve(AfterCommit));
    thrown("INVALID_ARGUMENT", () => give(Promise.resolve()));
    thrown("DISPOSED", () => give(() => {}));
  });

  it("are each a step for onEvent", async () => {
    const kinds = [];
    const { app, give } = wireTasks({ onEvent: ({ kind }) => void kinds.push(kind) });
    await app.withScope((scope) => give(scope, "a") ?? give(scope, "b") ?? scope.resolve("tx"));
    expect(kinds.filter((kind) => kind !== "build")).toEqual([
      "commit",
      "afterCommit",
      "afterCommit",
      "dispose",
    ]);
  });
});

describe("the scope", () => {
  it.each(["scope", "container"])("stays open for a task while the %s is being disposed", async (which) => {
    const { app, log, unit, give } = wireTasks();
    const slow = gate();
    app.register("mailer", unit("mailer", { lifetime: "singleton", commit: undefined, deps: [] }));
    const scope = app.createScope();
    give(scope, "sent", async () => {
      await slow.promise;
      scope.resolve("mailer");
      await scope.withScope((inner) => inner.resolve("tx"));
    });
    await scope.commit();
    thrown("ASYNC_REQUIRED", () => scope[Symbol.dispose]());
    const disposal = (which === "scope" ? scope : app).dispose();
    await idle();
    slow.open();
    await disposal;
    expect(log.slice(0, 3)).toEqual(["commit tx", "dispose tx", "sent"]);
  });

  it("stays open for the tasks of a commit whose last hook meets a shutdown", async () => {
    const { app, log, unit, give } = wireTasks();
    const slow = gate();
    app
      .register("slow", unit("slow", { commit: () => slow.promise }))
      .register("mailer", { useFactory: () => ({}) });
    const work = app.withScope(
      (scope) => give(scope, "sent", () => scope.resolve("mailer")) ?? scope.resolve("slow"),
    );
    await idle();
    const shutdown = app.dispose();
    slow.open();
    await Promise.all([work, shutdown]);
    expect(log).toEqual(["sent", "dispose slow"]);
  });

  it("lets a task commit it again while its disposal waits", async () => {
    const { app, log, warnings, give } = wireTasks();
    const scope = app.createScope();
    give(scope, "task", () => idle().then(() => scope.resolve("tx") && scope.commit()));
    await scope.commit();
    await scope.dispose();
    expect([log, warnings]).toEqual([["commit tx", "task", "dispose tx"], []]);
  });

  it("keeps the failure of a commit that a task has begun", async () => {
    const { app, unit, give } = wireTasks();
    app.register("bad", unit("bad", { commit: () => Promise.reject("conflict") }));
    const work = app.withScope(async (scope) => {
      give(scope, "task", () => scope.resolve("bad") && scope.commit());
      await scope.commit();
      await idle();
    });
    await expect(work).rejects.toBe("conflict");
  });

  it("lets a task end before the stop hook of a service that it may need", async () => {
    const { app, log, give } = wireTasks();
    await app.register("mailer", { useValue: 1, stop: () => log.push("stop") }).start();
    const scope = app.createScope();
    give(scope, "sent", idle);
    await scope.commit();
    await app.dispose();
    expect(log).toEqual(["sent", "stop"]);
  });

  it("lets a task await the container's disposal, from a scope that a pooled service has opened", async () => {
    const { app, log } = wireTasks();
    app.register("opener", { useFactory: (open) => open, deps: [owned(AfterCommit)], lifetime: "pooled" });
    const job = app.createScope().resolve("opener")();
    job.value(() =>
      app
        .dispose()
        .then(idle)
        .then(() => log.push(app.disposed)),
    );
    await job.commit();
    await app.dispose();
    expect(log).toEqual([false]);
  });

  it("names AfterCommit when a task outlasts the timeout", async () => {
    const { app, give } = wireTasks();
    const scope = app.createScope();
    give(scope, "never", () => gate().promise);
    await scope.commit();
    const { errors } = await rejected("DISPOSE_FAILED", scope.dispose({ timeout: 1 }));
    expect(errors).toMatchObject([{ code: "TIMEOUT", path: ["AfterCommit"] }]);
  });
});

describe("tasks of an inner scope", () => {
  it.each([
    ["commits", ["commit tx", "inner", "dispose part", "dispose tx"]],
    ["rolls back", ["dispose part", "dispose tx"]],
  ])("wait for the scope round it, which %s", async (outcome, expected) => {
    const { app, log, unit, give } = wireTasks();
    app.register("part", unit("part", { commit: undefined }));
    const outer = app.createScope();
    outer.resolve("tx");
    await outer.createScope().withScope((inner) => give(inner, "inner", idle) ?? inner.resolve("part"));
    await idle();
    expect(log).toEqual([]);
    if (outcome === "commits") await outer.commit();
    await outer.dispose();
    expect(log).toEqual(expected);
  });

  it("end that scope when they have run, or can no longer run", async () => {
    const { app, unit, give } = wireTasks();
    app.register("bad", unit("bad", { commit: () => Promise.reject("conflict") }));
    for (const name of ["tx", "bad"]) {
      const outer = app.createScope();
      outer.resolve(name);
      const inner = await outer.withScope((scope) => give(scope, "a") ?? give(scope, "b") ?? scope);
      expect(inner.disposed).toBe(false);
      await outer.commit().catch(idle);
      await idle();
      expect([inner.disposed, outer.disposed]).toEqual([true, false]);
      const late = await outer.withScope((scope) => give(scope, "c") ?? scope);
      expect(late.disposed).toBe(true);
    }
  });

  it("end that scope with the timeout that its disposal was given", async () => {
    const { app, unit, warnings, give } = wireTasks();
    const outer = app.register("stuck", unit("stuck", { dispose: () => gate().promise })).createScope();
    outer.resolve("tx");
    const inner = outer.createScope();
    inner.resolve("stuck");
    give(inner, "task");
    await inner.commit();
    await inner.dispose({ timeout: 1 });
    await outer.commit();
    await vi.waitFor(() => expect(warnings).toMatchObject([{ errors: [{ code: "TIMEOUT" }] }]));
  });

  it("do not wait for the container's own transients", async () => {
    const { app, log, unit, give } = wireTasks();
    app.register("loose", unit("loose", { lifetime: "transient" })).resolve("loose");
    await app.withScope((inner) => give(inner, "inner"));
    expect(log).toEqual(["inner"]);
  });

  it("do not wait for one that has nothing to commit", async () => {
    const { app, log, give } = wireTasks();
    await app.createScope().withScope((inner) => give(inner, "inner"));
    expect(log).toEqual(["inner"]);
  });

  it("keep their order when some run inside and some outside", async () => {
    const { app, log, give } = wireTasks();
    const [outer, slow] = [app.createScope(), gate()];
    const inner = outer.createScope();
    await inner.commit();
    give(inner, "inside", () => slow.promise);
    outer.resolve("tx");
    give(inner, "outside", idle);
    await outer.commit();
    give(inner, "last");
    await idle();
    await idle();
    slow.open();
    await outer.dispose();
    expect(log).toEqual(["commit tx", "inside", "outside", "last", "dispose tx"]);
  });

  it("keep their order when the outer scope's work is released", async () => {
    const { app, log, unit, give } = wireTasks();
    const outer = app
      .register("draft", unit("draft", { lifetime: "transient", dispose: false }))
      .createScope();
    const [draft, inner] = [outer.resolve("draft"), outer.createScope()];
    await inner.commit();
    give(inner, "first");
    await outer.release(draft);
    give(inner, "second");
    await outer.commit();
    await outer.dispose();
    expect(log).toEqual(["first", "second"]);
  });

  it("do not put off a rollback in it", async () => {
    const { app, log, unit, give } = wireTasks();
    const outer = app.register("more", unit("more")).createScope();
    outer.resolve("tx");
    const inner = outer.createScope();
    give(inner, "task");
    await inner.commit();
    inner.createScope().resolve("more");
    await inner.dispose();
    expect(log).toEqual(["dispose more"]);
    inner.resolve("more");
    await inner.dispose();
    expect([log, inner.disposed]).toEqual([["dispose more", "dispose more"], true]);
  });
});

it("is a scoped dependency like any other, to validate and to isolate", async () => {
  @injectable({ deps: [AfterCommit] })
  class Orders {
    constructor(readonly afterCommit) {}
  }
  const { app } = wire();
  app.register("holder", { useFactory: () => 1, deps: [Orders], lifetime: "singleton" });
  expect(app.validate().map(({ code }) => code)).toEqual(["CAPTIVE"]);
  const { subject, mockOf } = isolate(Orders, vi.fn);
  const task = () => {};
  subject.afterCommit(task);
  expect(mockOf(AfterCommit)).toHaveBeenCalledExactlyOnceWith(task);
});

describe("work that a task begins", () => {
  function wireLate() {
    const wired = wireTasks();
    wired.app.register("late", wired.unit("late", { lifetime: "transient" }));
    const scope = wired.app.createScope();
    const afterCommit = scope.resolve(AfterCommit);
    async function commitWith(task) {
      afterCommit(task);
      await scope.commit();
      await idle();
    }
    const codesAtEnd = () => scope.dispose().then(() => wired.warnings.map(({ code }) => code));
    return { ...wired, scope, afterCommit, commitWith, codesAtEnd };
  }

  it("can be committed by that task", async () => {
    const { scope, log, commitWith } = wireLate();
    await commitWith(() => scope.resolve("late") && scope.commit());
    expect(log).toEqual(["commit late"]);
  });

  it("is warned of if nothing commits it", async () => {
    const { scope, commitWith, codesAtEnd } = wireLate();
    await commitWith(() => scope.resolve("late"));
    expect(await codesAtEnd()).toEqual(["NOT_COMMITTED"]);
  });

  it("is not confused with other work that is rolled back", async () => {
    const [idler, builder] = [wireLate(), wireLate()];
    await idler.commitWith(() => {});
    await builder.commitWith(() => builder.scope.resolve("late"));
    await builder.scope.commit();
    for (const { scope, codesAtEnd } of [idler, builder]) {
      scope.resolve("late");
      expect(await codesAtEnd()).toEqual([]);
    }
  });

  it("drops the tasks that come after its commit has failed, with no warning", async () => {
    const { app, unit, scope, afterCommit, commitWith, codesAtEnd } = wireLate();
    app.register("bad", unit("bad", { commit: () => Promise.reject(new Error("conflict")) }));
    await commitWith(() => scope.resolve("bad"));
    await expect(scope.commit()).rejects.toThrow("conflict");
    afterCommit(() => {});
    expect(await codesAtEnd()).toEqual([]);
  });
});

describe("a scope that stays open for tasks that are with the scope round it", () => {
  async function staying() {
    const wired = wireTasks();
    const outer = wired.app.createScope();
    outer.resolve("tx");
    const inner = outer.createScope();
    wired.give(inner, "task");
    await inner.commit();
    const holding = (scope, name, dispose = () => void wired.log.push(name)) => {
      wired.app.register(name, { useFactory: () => ({}), dispose });
      scope.resolve(name);
    };
    return { ...wired, outer, inner, holding };
  }

  it.each(["dispose", Symbol.dispose])("has its own scopes ended by %s, newest first", async (method) => {
    const { log, inner, holding } = await staying();
    holding(inner, "own");
    for (const name of ["older", "newer"]) holding(inner.createScope(), name);
    await inner[method]();
    expect([log, inner.disposed]).toEqual([["newer", "older"], false]);
  });

  it("gives them no longer than totalTimeout", async () => {
    const { warnings, inner, holding } = await staying();
    holding(inner.createScope(), "stuck", () => gate().promise);
    await inner.dispose({ totalTimeout: 1 });
    expect(warnings.map(({ errors }) => errors[0].code)).toEqual(["TIMEOUT"]);
  });

  it("ends after them, with Symbol.asyncDispose", async () => {
    const { app, log, outer, inner } = await staying();
    app.register("both", { useFactory: () => eitherWay(log) });
    inner.resolve("both");
    await inner.dispose();
    await outer.commit();
    await idle();
    expect(log).toEqual(["commit tx", "task", "async"]);
  });

  it("ends at once when that scope is being rolled back", async () => {
    const { log, outer, inner, holding } = await staying();
    holding(inner, "own");
    holding(outer.createScope(), "stuck", () => gate().promise);
    outer.dispose();
    await inner.dispose();
    expect(log).toEqual(["own"]);
  });
});

it("keeps the rest of a scope for a task that a disposer gives", async () => {
  const { app, log, unit } = wireTasks();
  const dispose = ({ held: [afterCommit] }) => afterCommit(() => idle().then(() => log.push("task")));
  app.register("audit", unit("audit", { deps: [AfterCommit, "tx"], commit: undefined, dispose }));
  await app.withScope((scope) => scope.resolve("audit"));
  expect(log).toEqual(["commit tx", "task", "dispose tx"]);
});

it("does not keep the tasks of a pooled instance's own scope waiting for its borrower", async () => {
  const { app, log, unit } = wireTasks();
  app.register("worker", unit("worker", { lifetime: "pooled", deps: [owned(AfterCommit)] }));
  const job = app.createScope().resolve("worker").held[0]();
  job.value(() => log.push("task"));
  await job.commit();
  expect(log).toEqual(["task"]);
});

it("stops a server without waiting for the tasks", async () => {
  const { app, give } = wireTasks();
  const [server, slow] = [createServer(), gate()];
  await serve(app, server, { port: 0, host: "127.0.0.1" }).start();
  const scope = app.createScope();
  give(scope, "task", () => slow.promise);
  await scope.commit();
  const disposal = app.dispose();
  await idle();
  expect(server.listening).toBe(false);
  slow.open();
  await disposal;
});
