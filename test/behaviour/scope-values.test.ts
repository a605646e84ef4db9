import { awaited, Container, owned, token } from "scopewright";
import { currentValue, runInScope } from "scopewright/node";
import { isolate } from "scopewright/testing";
import { describe, expect, it, vi } from "vitest";
import { thrown } from "../support/helpers.js";

const JobId = token("JobId");

const worker = (handle, { from = true, job = {} } = {}) =>
  new Container()
    .register(JobId, { fromScope: from })
    .register("Job", { useFactory: (id) => ({ id }), deps: [JobId], lifetime: "scoped", ...job })
    .register("Worker", { useFactory: (open) => open, deps: [handle], lifetime: "singleton" });

describe("owned with values", () => {
  it("lets a singleton give each job a scope with its id", async () => {
    const app = worker(owned("Job", [JobId]));
    expect(app.validate()).toEqual([]);
    const jobs = [1, 2].map((id) => app.resolve("Worker")(id));
    expect(jobs.map(({ value }) => value.id)).toEqual([1, 2]);
    for (const job of jobs) await job.dispose();
    expect(app.inspect().scopes).toEqual([]);
  });

  it("names the scope after its values, and may be awaited", async () => {
    const app = worker(awaited(owned("Job", [JobId])), { from: "job" });
    expect((await app.resolve("Worker")(7)).value.id).toBe(7);
    expect(app.inspect().scopes).toMatchObject([{ name: "job" }]);
  });

  it("is what CAPTIVE advises, with the handle on its path", () => {
    const [{ code, path, message }] = worker(owned("Job")).validate();
    expect([code, path]).toEqual(["CAPTIVE", ["Worker", "Job", "JobId"]]);
    expect(message).toContain("└─ owned(Job)");
    expect(message).toContain("Ask for owned(Job, [JobId])");
  });

  it("has its values checked", () => {
    const found = (app) => app.validate().map(({ code }) => code);
    expect(found(worker(owned("Job", [JobId, "gone"])))).toEqual(["NOT_REGISTERED"]);
    expect(found(worker(owned("Job", [JobId, "n"])).register("n", { useValue: 1 }))).toEqual([
      "INVALID_ARGUMENT",
    ]);
    expect(found(worker(owned("Job", [JobId]), { from: "job", job: { scope: "request" } }))).toEqual([
      "INVALID_ARGUMENT",
    ]);
    thrown("INVALID_ARGUMENT", () => owned("Job", [undefined]));
  });

  it("refuses a call without them, and leaves no scope open", () => {
    const app = worker(owned("Job", [JobId]));
    thrown("INVALID_ARGUMENT", () => app.resolve("Worker")());
    expect(app.inspect().scopes).toEqual([]);
  });

  it("is told apart from the handle without them, and is mocked by isolate", () => {
    const app = worker(owned("Job", [JobId]));
    thrown("MISSING_SCOPE_VALUE", app.resolve(owned("Job")));
    expect(app.resolve(owned("Job", [JobId]))(3).value.id).toBe(3);
    class Worker {
      constructor(readonly open) {}
    }
    const { subject, mockOf } = isolate(Worker, vi.fn, { deps: [owned("Job", [JobId])] });
    expect(subject.open(1).value).toBe(mockOf("Job"));
  });
});

describe("scope.get and currentValue", () => {
  it("give what is set here or further out, and build nothing", () => {
    const build = vi.fn();
    const app = new Container().register(JobId, { fromScope: true }).register("made", { useFactory: build });
    const inner = app.createScope().set(JobId, 1).createScope();
    expect([inner.get(JobId), runInScope(inner, () => currentValue(JobId))]).toEqual([1, 1]);
    const nothing = [
      app.get(JobId),
      app.createScope().get(JobId),
      inner.get("made"),
      inner.get("gone"),
      currentValue(JobId),
    ];
    expect(nothing).toEqual(Array(5).fill(undefined));
    expect(build).not.toHaveBeenCalled();
    thrown("INVALID_ARGUMENT", () => inner.get(undefined));
  });

  it("work until disposal has ended", async () => {
    const seen = [];
    const dispose = async () => seen.push(await Promise.resolve().then(() => currentValue(JobId)));
    const scope = worker(owned("Job", [JobId]), { job: { dispose } })
      .createScope()
      .set(JobId, 5);
    scope.resolve("Job");
    await runInScope(scope, () => scope.dispose());
    expect([seen, scope.get(JobId)]).toEqual([[5], undefined]);
  });

  it("agree with resolve where a test has overridden the value", () => {
    const scope = new Container()
      .register(JobId, { fromScope: true })
      .override(JobId, { useValue: 9 })
      .createScope()
      .set(JobId, 1);
    expect([scope.get(JobId), scope.resolve(JobId)]).toEqual([9, 9]);
  });
});

it("token.for gives one token for a name, to every copy", async () => {
  vi.resetModules();
  const copy = await import("scopewright/core");
  expect(copy.token).not.toBe(token);
  expect(
    new Container().register(token.for("app.db"), { useValue: 1 }).resolve(copy.token.for("app.db")),
  ).toBe(1);
  expect(token.for("app.db")).not.toBe(token("app.db"));
  thrown("INVALID_ARGUMENT", () => token.for(""));
});

it("SCOPE_PILE_UP comes once, at 10,000 open scopes, and not for those that are disposed", () => {
  const onWarning = vi.fn();
  const app = new Container({ onWarning });
  const open = (count) => Array.from({ length: count }, () => app.createScope("job"));
  for (const scope of open(9_999)) scope.dispose();
  open(9_999);
  expect(onWarning).not.toHaveBeenCalled();
  open(20_000);
  expect(onWarning.mock.calls).toMatchObject([
    [{ code: "SCOPE_PILE_UP", message: expect.stringContaining('"job"') }],
  ]);
});
