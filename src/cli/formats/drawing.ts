// The nodes, arrows and colours that every format draws.

import { isHandle } from "../../registry/modifier-traits.js";
import { caption, type Graph, type Service } from "../report.js";

/** Each has a shape of its own in every format. */
export type Look = "singleton" | "scoped" | "transient" | "leased" | "value" | "missing" | "entry";

export interface Box {
  readonly id: number;
  readonly name: string;
  readonly caption: string;
  readonly look: Look;
  readonly module: string | null;
  readonly faulty: boolean;
  /** It is on the path of a warning. */
  readonly warned: boolean;
}

export interface Arrow {
  readonly from: number;
  readonly to: number;
  readonly label: string;
  readonly line: "solid" | "late" | "optional";
  readonly faulty: boolean;
}

/** What the formats share: everything about a picture but its syntax. */
export interface Drawing {
  readonly boxes: readonly Box[];
  readonly arrows: readonly Arrow[];
  /** The boxes of each module, and under `null` those of none. */
  readonly groups: ReadonlyMap<string | null, readonly Box[]>;
}

function lookOf({ provider, lifetime, entry }: Service): Look {
  if (entry) return "entry";
  if (provider === "missing") return "missing";
  if (lifetime === null || provider === "scopeValue") return "value";
  if (lifetime === "pooled" || lifetime === "shared") return "leased";
  return lifetime === "resolution" ? "transient" : lifetime;
}

export function drawingOf({ services, problems, warnings }: Graph): Drawing {
  const warned = new Set(warnings.flatMap((warning) => warning.services));
  const faulty = new Set(problems.flatMap((problem) => problem.services));
  const faultySteps = new Set(
    problems.flatMap((problem) => problem.services.map((id, step) => `${id} ${problem.services[step + 1]}`)),
  );
  const boxes = services.map((service) => {
    const { id, name, module } = service;
    return {
      id,
      name,
      module,
      caption: caption(service),
      look: lookOf(service),
      faulty: faulty.has(id),
      warned: warned.has(id),
    };
  });

  const arrows = new Map<string, Arrow>();
  for (const { id: from, dependencies } of services) {
    for (const { id: to, modifiers } of dependencies) {
      const label = modifiers.join(" ");
      const line = modifiers.some(isHandle) ? "late" : modifiers.includes("optional") ? "optional" : "solid";
      const isFaulty = faultySteps.has(`${from} ${to}`) || services[to]?.provider === "missing";
      arrows.set(`${from} ${to} ${label}`, { from, to, label, line, faulty: isFaulty });
    }
  }

  return { boxes, arrows: [...arrows.values()], groups: groupBy(boxes, ({ module }) => module) };
}

/** `Map.groupBy`, which Node 20 lacks. */
export function groupBy<T, Key>(items: readonly T[], keyOf: (item: T) => Key): Map<Key, T[]> {
  const groups = new Map<Key, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}
