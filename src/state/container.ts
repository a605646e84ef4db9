// Makes a container's state, and drops what a change or its disposal outdates.

import { Graph } from "../graph/plan.js";
import { Usage } from "../graph/usage.js";
import { Registry } from "../registry/registry.js";
import { newCache } from "./instance-cache.js";
import { type ContainerState, Owner, type Settings } from "./owner.js";
import { SlotNumbers } from "./slots.js";

export function newContainer(settings: Settings, parent?: ContainerState, isFork = false): ContainerState {
  const state: Omit<ContainerState, "owner"> = {
    settings,
    parent,
    isFork,
    children: new Set(),
    graph: new Graph(new Registry(parent?.graph.registry), parent?.graph, settings),
    entries: new Map(),
    lookups: undefined,
    overrides: undefined,
    usage: new Usage(),
    slots: new SlotNumbers(),
    singletons: newCache(),
    lenders: new Map(),
    transients: new Map(),
    started: [],
    startup: undefined,
    stopping: undefined,
  };
  // The container and its owner refer to each other.
  const container = state as ContainerState;
  container.owner = new Owner(container, "container", parent?.owner);
  parent?.children.add(container);
  return container;
}
