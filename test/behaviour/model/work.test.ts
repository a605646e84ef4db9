import fc from "fast-check";
import { expect, it } from "vitest";
import { idle } from "../../support/helpers.js";
import { settings } from "./arbitraries.js";
import { graphs, steps } from "./work-arbitraries.js";
import { WorkWorld } from "./work-world.js";
import { Staged, wait } from "./world.js";

const EXPECTED =
  /^(CYCLE|CAPTIVE|NO_SCOPE|MISSING_SCOPE_VALUE|ASYNC_REQUIRED|DISPOSED|IN_USE|INVALID_ARGUMENT)$/;

/** The wrapper of an alias lives as long as what the alias points to. A factory's proxy is not known as a layer. */
const isTransient = ({ provider, edges, lifetime }) =>
  provider === "alias" ? isTransient(edges[0].service) : lifetime === "transient" && provider !== "proxyOf";

async function play(graph, script, isWatched) {
  let unsettled = 0;
  const note = (error) => {
    if (/commit hook/.test(error.message)) oracle.seen.add("refused");
    if (!(EXPECTED.test(error.code) || error instanceof Staged || error.cause instanceof Staged))
      oracle.violations.push(error);
  };
  const attempt = async (action) => {
    unsettled++;
    await (async () => action())().catch(note);
    unsettled--;
  };
  const world = new WorkWorld(graph, isWatched, attempt);
  const { app, oracle } = world;
  const scopes = [world.open(app, "session")];
  const resolved = [];

  for (const step of script) {
    const pick = (list, index = step.target) => list[index % list.length];
    const open = scopes.filter(({ disposed }) => !disposed);
    const scope = pick(open.length > 0 ? open : scopes, step.scope);
    const service = pick(world.services);
    const keep = (asker) => (value) => {
      const record = world.recordOf(value);
      // A promise takes a tick to deliver its value, and the scope may be disposed within that tick.
      if (!asker.disposed) oracle.given(record, world.homeOf(asker));
      resolved.push({ scope: asker, value, record, service });
    };
    const actions = {
      open: () => scopes.push(step.target % 3 ? world.open(scope) : world.open(app, "session")),
      resolve: () => keep(scope)(scope.resolve(service.name)),
      resolveAsync: () => scope.resolveAsync(service.name).then(keep(scope)),
      call: () => world.handles.length && world.call(pick(world.handles)),
      set: () => world.set(scope, service),
      task: () => world.giveTask(scope, step.ticks),
      commit: () => world.commit(scope),
      dispose() {
        oracle.ending(world.homeOf(scope));
        return scope.dispose();
      },
      release() {
        const { scope: owner, value, record, service: asked } = pick(resolved) ?? {};
        const isOwn = record?.service === asked && asked && isTransient(asked);
        if (!isOwn || owner.disposed || world.recordOf(value) !== record || record.hasLeft) return;
        if (record.isRunning || (record.giveBack && record.ranIn >= 0)) return;
        const isOwnLayer = (layer) => ["transient", "resolution"].includes(layer?.service.lifetime);
        for (let layer = record; isOwnLayer(layer); layer = layer.inner) layer.hasLeft = true;
        if (record.isHooked) oracle.seen.add("released");
        record.giveBack?.();
        return owner.release(value);
      },
      withScope() {
        let committed: unknown;
        const done = scope.withScope(async (inner) => {
          scopes.push(world.prepare(inner, scope));
          try {
            await inner.resolveAsync(service.name).then(keep(inner));
            if (step.ticks % 2) world.giveTask(inner, step.ticks);
            await wait(step.ticks % 7);
          } finally {
            oracle.ending(world.homeOf(inner));
          }
          if (step.ticks % 6 === 1) throw new Staged();
          committed = oracle.commit(world.homeOf(inner), () => done).catch(() => {});
        });
        return done.finally(() => committed);
      },
    };
    if (step.action === "wait") await wait(step.ticks);
    else attempt(actions[step.action]);
  }
  oracle.ending(world.homeOf(app));
  attempt(() => app.dispose().then(() => oracle.finish()));
  // Every delay is a microtask, so whatever has not settled by the next turn of the loop never will.
  await idle();
  return { oracle, unsettled, warnings: world.warnings };
}

it("runs each commit hook once, dependents first, and each task once its work is saved", {
  timeout: 0,
}, async () => {
  const seen = new Set();
  const property = fc.asyncProperty(graphs, steps, fc.boolean(), async (graph, script, isWatched) => {
    const { oracle, unsettled, warnings } = await play(graph, script, isWatched);
    const failed = warnings.filter(({ code }) => code === "AFTER_COMMIT_FAILED");
    expect(oracle.violations).toEqual([]);
    expect(unsettled).toBe(0);
    expect(failed.map(({ cause }) => oracle.failures.indexOf(cause)).sort((a, b) => a - b)).toEqual([
      ...oracle.failures.keys(),
    ]);
    for (const rule of oracle.seen) seen.add(rule);
  });
  await fc.assert(property, settings);
  expect([...seen].sort()).toEqual([
    "async",
    "built during the commit",
    "class",
    "factory",
    "initialised",
    "part of a pooled instance",
    "primitive",
    "recycled",
    "refused",
    "released",
    "resolver",
    "set",
    "task",
    "task behind an outer commit",
    "wrapper",
  ]);
});
