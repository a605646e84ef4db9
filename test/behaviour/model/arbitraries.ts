import fc from "fast-check";

export const settings = {
  seed: Number(process.env.MODEL_SEED ?? 1),
  numRuns: Number(process.env.MODEL_RUNS ?? 1000),
};

export const weighted = (weights) =>
  fc.oneof(...Object.entries(weights).map(([value, weight]) => ({ arbitrary: fc.constant(value), weight })));
const index = fc.nat(50);
const ticks = fc.nat(4);

const edge = fc.record({
  to: index,
  via: weighted({
    plain: 10,
    optional: 2,
    all: 2,
    lazy: 5,
    keyed: 1,
    byKey: 2,
    factoryOf: 1,
    owned: 2,
    job: 1,
    awaited: 2,
  }),
  // Most edges point at an earlier service, so that most graphs can be built.
  aim: weighted({ earlier: 40, anywhere: 3, nowhere: 1 }),
});

const service = fc.record({
  provider: weighted({
    class: 6,
    hook: 2,
    factory: 3,
    async: 4,
    resolver: 2,
    asyncResolver: 2,
    alias: 1,
    value: 1,
    set: 1,
  }),
  lifetime: weighted({
    transient: 5,
    resolution: 1,
    scoped: 4,
    session: 1,
    singleton: 4,
    pooled: 2,
    shared: 2,
    kept: 2,
    common: 1,
  }),
  wrapper: weighted({ none: 12, own: 1, proxy: 1 }),
  entry: weighted({ register: 8, default: 1, module: 1 }),
  // Whether a transient takes `consumer()`, and the later service, if any, that gets a twin of it through `into`.
  isNamed: fc.boolean(),
  twinFor: fc.option(index, { freq: 2 }),
  edges: fc.array(edge, { maxLength: 3 }),
  delay: ticks,
  failures: fc.oneof({ arbitrary: fc.constant(0), weight: 9 }, fc.constant(1)),
  disposer: weighted({ none: 2, sync: 4, async: 4, throws: 1, rejects: 1 }),
});

export const graphs = fc.array(service, { minLength: 1, maxLength: 10, size: "max" });

export const steps = fc.array(
  fc.record({
    action: weighted({
      open: 3,
      session: 2,
      child: 1,
      resolve: 6,
      resolveAsync: 10,
      call: 8,
      release: 1,
      dispose: 2,
      wait: 6,
      register: 1,
      refresh: 3,
    }),
    scope: index,
    target: index,
    ticks: fc.nat(25),
  }),
  { maxLength: 50, size: "max" },
);
