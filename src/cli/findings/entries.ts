// Adds the places where a program asks for services to its container, so that the checks reach them.

import type { Container } from "../../container/container.js";
import { all } from "../../modifiers/choosing.js";
import { type Dependency, isDependency, modifierOf } from "../../registry/dependency.js";
import { KIND, nameOf, type Token } from "../../registry/token.js";
import { type Source, trace } from "../../registry/trace.js";
import { isContainer } from "../load/exports.js";
import type { Heard } from "../load/listen.js";
import type { EntryFact, Facts } from "../scan/facts.js";

export interface Entry extends Pick<EntryFact, "kind" | "isTried"> {
  readonly name: string;
  readonly deps: readonly Dependency[];
  readonly source: Source | undefined;
  /** It is a call on the container itself, and not on a scope. */
  readonly isOnContainer?: boolean;
}

function entriesOf(container: Container, facts: Facts, { handlers }: Heard): Entry[] {
  const found = new Map<string, Entry>();
  const lineOf = (source: Source | undefined): string => `${source?.file}:${source?.line}`;
  for (const handler of handlers)
    found.set(`${lineOf(handler.source)} ${found.size}`, { ...handler, kind: "injected", isTried: false });
  const made = new Set(handlers.map(({ source }) => lineOf(source)));
  const tested = new Set(facts.tested.map((probe) => facts.read(probe)));
  const ids = new Map<unknown, number>();
  for (const fact of facts.entries) {
    const { kind, source } = fact;
    const [value, receiver] = [facts.read(fact.argument), facts.read(fact.receiver)];
    if (kind === "injected") {
      const deps = Object.values(Object(value));
      if (made.has(lineOf(source)) || value === undefined || !deps.every(isDependency)) continue;
      const name = `injected({ ${Object.keys(Object(value)).join(", ")} })`;
      found.set(`${lineOf(source)} ${found.size}`, { ...fact, name, deps });
    } else if (isDependency(value) && !(isContainer(receiver) && receiver !== container)) {
      if (fact.isGuess && typeof value === "string") continue;
      if (tested.has(value) && !container.isRegistered(value as Token)) continue;
      if (!ids.has(value)) ids.set(value, ids.size);
      const isOnContainer = receiver === container;
      const key = `${source.file} ${kind} ${ids.get(value)} ${fact.isTried} ${isOnContainer}`;
      const deps = [kind === "resolveAll" ? all(value) : value];
      if (!found.has(key))
        found.set(key, { ...fact, name: `${kind}(${written(value)})`, deps, isOnContainer });
    }
  }
  return [...found.values()];
}

function written(dependency: Dependency): string {
  const modifier = modifierOf(dependency);
  if (modifier === undefined || modifier[KIND] === "scope") return nameOf(dependency as Token);
  return `${modifier[KIND]}(${modifier[KIND] === "ref" || !modifier.of ? "..." : written(modifier.of)})`;
}

/** Gives each entry point by the token that it is now registered under. */
export function addEntries(container: Container, facts: Facts, heard: Heard): Map<unknown, Entry> {
  const added = new Map<unknown, Entry>();
  for (const entry of entriesOf(container, facts, heard)) {
    const token = Symbol(entry.name);
    trace.locate = () => entry.source;
    container.register(token, { useFactory: () => undefined, deps: entry.deps, dispose: false } as never);
    added.set(token, entry);
  }
  trace.locate = undefined;
  return added;
}
