// Shared services that hold each other, under refreshes that race with builds, scopes, each other and the shutdown.

import fc from "fast-check";
import { awaited, Container, lazy } from "scopewright";
import { expect, it } from "vitest";
import { idle } from "../../support/helpers.js";
import { settings, weighted } from "./arbitraries.js";
import { Staged, wait } from "./world.js";

const index = fc.nat(20);
const graphs = fc.array(
  fc.record({
    isKeyed: fc.boolean(),
    keepIdle: fc.constantFrom(true, false, { max: 1 }),
    edges: fc.array(fc.record({ to: index, isLazy: fc.boolean() }), { maxLength: 2 }),
    delay: fc.nat(6),
    failsAt: fc.nat(12),
  }),
  { minLength: 1, maxLength: 4, size: "max" },
);
const steps = fc.array(
  fc.record({
    action: weighted({ open: 4, inner: 2, resolve: 12, call: 4, refresh: 4, dispose: 3, wait: 12 }),
    scope: index,
    target: index,
    ticks: fc.nat(60),
  }),
  { maxLength: 60, size: "max" },
);

function wire(graph, world) {
  const app = new Container({ onWarning: (warning) => world.violations.push(warning) }).register("tenant", {
    fromScope: true,
  });
  for (const [id, { isKeyed, keepIdle, edges, delay, failsAt }] of graph.entries()) {
    const aimed = id
      ? edges.map((edge) => ({ ...edge, to: edge.to % id })).filter(({ to }) => isKeyed || !graph[to].isKeyed)
      : [];
    const deps = aimed.map(({ to, isLazy }) => (isLazy ? awaited(lazy(`s${to}`)) : `s${to}`));
    let builds = 0;
    app.register(`s${id}`, {
      lifetime: "shared",
      keepIdle,
      ...(isKeyed && { sharedBy: "tenant" }),
      deps: isKeyed ? [...deps, "tenant"] : deps,
      async useAsyncFactory(...args) {
        const object = { id, key: isKeyed ? args.pop() : undefined, began: ++world.clock, disposals: 0 };
        object.holds = args.filter((arg) => typeof arg !== "function");
        object.handles = args.filter((arg) => typeof arg === "function");
        await wait(delay);
        if (++builds === failsAt) throw new Staged();
        return world.objects[world.objects.push(object) - 1];
      },
      async dispose(object) {
        object.disposals++;
        const users = [
          ...world.objects.filter(({ isClosed }) => !isClosed),
          ...world.visits.filter(({ scope }) => !scope.disposed),
        ];
        if (users.some(({ holds }) => holds.includes(object)))
          world.violations.push(`s${id} was disposed in use`);
        await wait(delay);
        object.isClosed = true;
      },
    });
  }
  return app;
}

function reachedFrom(objects) {
  const reached = new Set(objects);
  for (const each of reached) for (const held of each.holds) reached.add(held);
  return [...reached];
}

async function play(graph, script, seen) {
  const world = { objects: [], visits: [], violations: [], clock: 0 };
  const { objects, visits, violations } = world;
  const app = wire(graph, world);
  const refreshes = [];
  let unsettled = 0;
  const attempt = async (action) => {
    unsettled++;
    await (async () => action())().catch(
      (error) => error.code === "DISPOSED" || error.cause instanceof Staged || violations.push(error),
    );
    unsettled--;
  };
  const open = (outer, tenant) =>
    visits.push({
      scope: (outer?.scope ?? app).createScope().set("tenant", tenant),
      tenant,
      outer,
      holds: [],
      opened: ++world.clock,
    });
  const check = (visit) => {
    const reached = reachedFrom([...visit.holds, ...(visit.outer?.holds ?? [])]);
    if (new Set(reached.map(({ id }) => id)).size < reached.length)
      violations.push("a scope saw two generations");
    if (reached.some(({ disposals }) => disposals)) violations.push("a scope got something disposed");
    for (const { id, key, began, ended } of refreshes) {
      const isStale = (object) =>
        object.id === id && object.began < began && (key === undefined || key === object.key);
      if (!reached.some(isStale)) continue;
      seen.add("old");
      if ((visit.outer ?? visit).opened > ended) violations.push("a new scope got an old instance");
    }
  };
  open(undefined, 0);
  for (const step of script) {
    const pick = (list, at = step.target) => list[at % list.length];
    const visit = pick(
      visits.filter(({ scope }) => !scope.disposed),
      step.scope,
    );
    const id = step.target % graph.length;
    const actions = {
      open: () => open(undefined, step.ticks % 2),
      // Two inner scopes may each have a generation before their parent has any, so there is one at a time.
      inner: () =>
        visit && !visit.outer && !visits.some(({ outer }) => outer === visit) && open(visit, visit.tenant),
      async resolve() {
        const object = await visit?.scope.resolveAsync(`s${id}`);
        if (object && !visit.scope.disposed) visit.holds.push(object) && check(visit);
      },
      async call() {
        const holder = pick(reachedFrom(visit?.holds ?? []));
        const object = await pick(holder?.handles ?? [], step.ticks)?.();
        if (object && !holder.disposals) holder.holds.push(object);
        if (object && !visit.scope.disposed) check(visit);
      },
      async refresh() {
        const key = graph[id].isKeyed && step.ticks % 3 === 0 ? [step.ticks % 2] : [];
        const began = ++world.clock;
        await app.refresh(`s${id}`, ...key).catch((error) => seen.add("failed") && Promise.reject(error));
        refreshes.push({ id, key: key[0], began, ended: ++world.clock });
      },
      dispose: () => visit?.scope.dispose(),
    };
    if (step.action === "wait") await wait(step.ticks);
    else attempt(actions[step.action]);
  }
  if (script.length % 2) {
    // With every scope ended, only what is kept may be alive.
    for (const { scope } of visits) attempt(() => scope.dispose());
    await idle();
    const alive = objects.filter(({ disposals }) => !disposals);
    const kept = reachedFrom(alive.filter(({ id }) => graph[id].keepIdle));
    if (kept.length < alive.length) violations.push("an instance outlived its users");
    if (new Set(alive.map(({ id, key }) => `${id} ${key}`)).size < alive.length)
      violations.push("an old instance was kept");
    for (const { name, idle: count } of app.inspect().services) {
      if (count > 0) seen.add("idle");
      if (count > (graph[name.slice(1)]?.keepIdle.max ?? Infinity)) violations.push("too many are idle");
    }
  }
  attempt(() => app.dispose());
  await idle();
  return { violations, unsettled, undisposed: objects.filter(({ disposals }) => disposals !== 1) };
}

it("gives each scope one generation, new scopes the new one, and disposes each old one once it is unused", {
  timeout: 0,
}, async () => {
  const seen = new Set();
  const property = fc.asyncProperty(graphs, steps, async (graph, script) => {
    expect(await play(graph, script, seen)).toEqual({ violations: [], unsettled: 0, undisposed: [] });
  });
  await fc.assert(property, settings);
  expect([...seen].sort()).toEqual(["failed", "idle", "old"]);
});
