import fc from "fast-check";
import { expect, it } from "vitest";
import { idle } from "../../support/helpers.js";
import { graphs, settings, steps } from "./arbitraries.js";
import { Staged, World, wait } from "./world.js";

const WIRING = ["NOT_REGISTERED", "CYCLE", "CAPTIVE"];
const EXPECTED = [
  ...WIRING,
  "NO_SCOPE",
  "MISSING_SCOPE_VALUE",
  "ASYNC_REQUIRED",
  "DISPOSED",
  "INVALID_ARGUMENT",
];

async function play(world, script) {
  const scopes = [world.app];
  const resolved = [];
  const reported = new Set();
  let unsettled = 0;
  const note = (error) => {
    if (error.code === "DISPOSE_FAILED") for (const original of error.errors) reported.add(original);
    else if (!EXPECTED.includes(error.code) && !(error.cause instanceof Staged)) world.violations.push(error);
  };
  const attempt = async (action) => {
    unsettled++;
    await (async () => action())().catch(note);
    unsettled--;
  };

  for (const step of script) {
    const pick = (list, index = step.target) => list[index % list.length];
    const scope = pick(scopes, step.scope);
    const { name } = pick(world.services);
    const keep = (value) => {
      // A promise takes a tick to deliver its value, and the scope may be disposed within that tick.
      if (!scope.disposed) world.hold(undefined, value);
      if (value) resolved.push({ scope, value });
    };
    const actions = {
      open: () => scopes.push(world.open(scope)),
      session: () => scopes.push(world.open(scope, "session")),
      child: () => scopes.push(world.app.createChild()),
      register: () => world.app.register(Symbol("unrelated"), { useValue: 1 }),
      refresh: () => world.app.refresh(name),
      resolve: () => keep(scope.resolve(name)),
      resolveAsync: () => scope.resolveAsync(name).then(keep),
      call: () => world.handles.length && world.call(pick(world.handles)),
      release() {
        const { scope: owner, value } = pick(resolved) ?? {};
        if (value?.service.lifetime !== "transient") return;
        value.released = true;
        return owner.release(value);
      },
      dispose: () => scope.dispose(),
    };
    if (step.action === "wait") await wait(step.ticks);
    else attempt(actions[step.action]);
  }
  attempt(() => world.app.dispose());
  // Every delay is a microtask, so whatever has not settled by the next turn of the loop never will.
  await idle();
  // The scope of an `owned` call that fails is disposed with no caller to tell.
  for (const warning of world.warnings) {
    if (warning.code === "DISPOSE_FAILED") note(warning);
    else world.violations.push(warning.message);
  }
  return { unsettled, reported };
}

it("disposes whatever was built exactly once, after its holders, and never hangs", {
  timeout: 0,
}, async () => {
  let disposed = 0;
  const seen = new Set();
  const property = fc.asyncProperty(graphs, steps, fc.boolean(), async (graph, script, isWatched) => {
    const world = new World(graph, isWatched);
    const { unsettled, reported } = await play(world, script);
    const disposables = world.objects.filter((object) => object.dispose);
    expect(world.violations).toEqual([]);
    expect(unsettled).toBe(0);
    expect(disposables.filter(({ started, finished }) => started !== 1 || !finished)).toEqual([]);
    expect(world.disposerErrors.filter((error) => !reported.has(error))).toEqual([]);
    disposed += disposables.length;
    for (const [rule, count] of Object.entries(world.seen)) if (count > 0) seen.add(rule);
    if (!isWatched) return;
    const failures = world.events.filter(({ kind }) => kind === "dispose").map(({ error }) => error);
    expect(world.disposerErrors.filter((error) => !failures.includes(error))).toEqual([]);
    expect(world.events.filter(({ duration }) => !(duration >= 0))).toEqual([]);
  });
  await fc.assert(property, settings);
  expect(disposed).toBeGreaterThan(settings.numRuns);
  expect([...seen].sort()).toEqual(["consumer", "tenant", "twin"]);
});

it("validates a graph as resolving it would", async () => {
  const seen = new Set();
  const property = fc.asyncProperty(graphs, async (graph) => {
    const visible = { resolver: "factory", asyncResolver: "async" };
    const world = new World(
      graph.map((s) => ({ ...s, provider: visible[s.provider] ?? s.provider, failures: 0, delay: 1 })),
    );
    const problems = world.app.validate();
    const scope = world.open(world.open(world.app, "session"));
    const failed = new Map();
    for (const { name } of world.services)
      await scope.resolveAsync(name).catch((error) => failed.set(name, error));
    for (const handle of failed.size ? [] : world.handles.slice()) {
      await (async () => handle.call())().catch((error) => expect(error.code).toBe("ASYNC_REQUIRED"));
    }
    for (const { code, path } of problems) {
      seen.add(code);
      // A twin can be reached only through its consumer.
      const service = world.services.find(({ name }) => name === path[0]);
      expect(failed.has(path[0]) || failed.has(world.favoured(service)?.name)).toBe(true);
    }
    for (const { code } of failed.values()) expect(problems.map((problem) => problem.code)).toContain(code);
  });
  await fc.assert(property, settings);
  expect([...seen].sort()).toEqual(WIRING.toSorted());
});
