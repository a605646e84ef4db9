import fc from "fast-check";
import { weighted } from "./arbitraries.js";

const index = fc.nat(50);
const seldom = fc.oneof({ arbitrary: fc.constant(false), weight: 7 }, fc.constant(true));

const edge = fc.record({
  to: index,
  via: weighted({ plain: 8, all: 2, keyed: 1, lazy: 6, awaited: 2, byKey: 2, factoryOf: 3, owned: 1 }),
  aim: weighted({ earlier: 20, anywhere: 1 }),
});

const service = fc.record({
  provider: weighted({
    class: 6,
    initialised: 2,
    factory: 4,
    async: 2,
    resolver: 2,
    primitive: 1,
    recycled: 1,
    alias: 1,
    handOn: 2,
    proxyOf: 1,
    set: 1,
  }),
  lifetime: weighted({
    transient: 9,
    resolution: 1,
    scoped: 8,
    session: 2,
    pooled: 4,
    singleton: 1,
    shared: 1,
  }),
  hook: weighted({ none: 3, method: 5, option: 4 }),
  // How its hook ends, and what it does first.
  ending: weighted({ sync: 8, async: 8, thenable: 4, throws: 1 }),
  act: weighted({ nothing: 10, callHandles: 10, giveTask: 2, commit: 1, dispose: 1 }),
  wrappers: fc.array(
    weighted({ itself: 1, proxy: 2, binding: 1, heir: 1, copy: 1, disposedProxy: 1, plain: 1, hooked: 4 }),
    { maxLength: 2, size: "-2" },
  ),
  isWrapped: fc.boolean(),
  hasSecondKey: seldom,
  inModule: seldom,
  failsOnce: seldom,
  hasDisposer: fc.boolean(),
  edges: fc.array(edge, { maxLength: 3 }),
  delay: fc.nat(4),
});

export const graphs = fc.array(service, { minLength: 1, maxLength: 7, size: "max" });

export const steps = fc.array(
  fc.record({
    action: weighted({
      open: 2,
      resolve: 5,
      resolveAsync: 10,
      call: 6,
      release: 2,
      set: 1,
      task: 4,
      commit: 5,
      withScope: 4,
      dispose: 2,
      wait: 10,
    }),
    scope: index,
    target: index,
    ticks: fc.nat(40),
  }),
  { maxLength: 45, size: "max" },
);
