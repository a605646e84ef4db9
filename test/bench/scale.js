// Measures one figure of ours that has no counterpart among the peers, and prints it.

import assert from "node:assert/strict";
import { Container, consumer } from "scopewright/core";
import { layered } from "./graphs.js";
import { median } from "./statistics.js";

function wire({ services }) {
  // The figure for memory leaves scopes open on purpose.
  const container = new Container({ onWarning: ({ code }) => assert.equal(code, "SCOPE_PILE_UP") });
  for (const { name, deps, lifetime } of services)
    container.register(name, { useFactory: () => ({ name }), deps, lifetime });
  return container;
}

function nanoseconds(work) {
  const start = performance.now();
  work();
  return (performance.now() - start) * 1e6;
}

function validate(graph) {
  const container = wire(graph);
  return nanoseconds(() => assert.deepEqual(container.validate(), []));
}

function perOperation(operation) {
  const batch = () => {
    for (let index = 0; index < 100_000; index++) operation(index);
  };
  return median(Array.from({ length: 21 }, () => nanoseconds(batch) / 100_000));
}

/** A container of that many services, half of them scoped, all of which have been used. */
function used(size) {
  const services = Array.from({ length: size }, (_, n) => ({
    name: `s${n}`,
    deps: [],
    lifetime: n % 2 ? "scoped" : "singleton",
  }));
  const container = wire({ services });
  const scope = container.createScope();
  for (const { name } of services) scope.resolve(name);
  scope.dispose();
  return container;
}

/** Times a transient that has a transient logger, which gets its name from `who`. */
function warmTransient(container, who) {
  container
    .register("who", { useValue: { name: "orders" } })
    .register("log", { useFactory: ({ name }) => ({ name }), deps: [who] })
    .register("orders", { useFactory: (log) => ({ log }), deps: ["log"] });
  return perOperation(() => assert.ok(container.resolve("orders").log.name === "orders"));
}

const FIGURES = {
  validate: (size) => validate(layered(size)),

  broken(size) {
    const lacking = (service, n) =>
      n % 10 ? service : { ...service, deps: [...service.deps, `Absent${n}`] };
    const container = wire({ services: layered(size).services.map(lacking) });
    return nanoseconds(() => assert.equal(container.validate().length, size / 10));
  },

  consumers(size) {
    const services = layered(size).services.map((service) => ({
      ...service,
      deps: [...service.deps, "log", "store"],
    }));
    const container = wire({ services })
      .register("log", { useFactory: (who) => who, deps: [consumer()] })
      .register("store", { useValue: "general" });
    for (const { name } of services.filter((_, n) => n % 10 === 0))
      container.register("store", { useValue: name, into: [name] });
    return nanoseconds(() => assert.deepEqual(container.validate(), []));
  },

  named: (isOn) => warmTransient(new Container(), isOn ? consumer() : "who"),

  watched(isOn) {
    let events = 0;
    const time = warmTransient(new Container(isOn ? { onEvent: () => events++ } : {}), "who");
    assert.equal(events > 0, Boolean(isOn));
    return time;
  },

  lattice(layers) {
    const pair = (layer) => (layer < 0 ? [] : [`left${layer}`, `right${layer}`]);
    const layer = (_, index) =>
      pair(index).map((name) => ({ name, lifetime: "transient", deps: pair(index - 1) }));
    return validate({ services: Array.from({ length: layers }, layer).flat() });
  },

  lookup(size) {
    const container = used(size);
    const names = ["s0", "s2", "s4", "s6"];
    return perOperation((index) => assert.ok(container.resolve(names[index & 3])));
  },

  scope(size) {
    const container = used(size);
    return perOperation(() => container.createScope().dispose());
  },

  bytes(size) {
    const container = used(size);
    const heap = () => globalThis.gc() ?? process.memoryUsage().heapUsed;
    const before = heap();
    for (let count = 0; count < 100_000; count++) container.createScope();
    const bytes = (heap() - before) / 100_000;
    assert.equal(container.inspect().scopes.length, 100_000);
    return bytes;
  },
};

console.log(FIGURES[process.argv[2]](Number(process.argv[3])));
