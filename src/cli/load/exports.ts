// Picks the container among a module's exports.

import type { Container } from "../../container/container.js";
import { A_CALLBACK } from "../../errors/arguments.js";
import { didYouMean, show } from "../../errors/suggest.js";
import { CannotRun } from "../report.js";
import type { Target } from "./load.js";

/** The module exports nothing that could be the container. */
export class NoContainer extends CannotRun {}

/** By shape, since the project has a copy of the package of its own. */
export function isContainer(value: unknown): value is Container {
  return (
    typeof (value as Container)?.validate === "function" &&
    typeof (value as Container).createScope === "function"
  );
}

const isPlainFunction = (value: unknown): value is () => unknown => A_CALLBACK[0](value);

const isCandidate = (value: unknown): boolean => isContainer(value) || isPlainFunction(value);

/** Finds the container among a module's exports. It calls at most one function, so it never guesses among several. */
export async function containerIn(
  namespace: Record<string, unknown>,
  { file, exportName }: Target,
  started: Container | undefined,
): Promise<Container> {
  const { "module.exports": _, default: main, ...named } = namespace;
  // A CommonJS module's exports arrive as the default export.
  const isBag = typeof main === "object" && main !== null && !isContainer(main);
  const exported = new Map(
    Object.entries({ ...named, ...(isBag ? main : main === undefined ? {} : { default: main }) }),
  );
  const names = [...exported.keys()];
  if (exportName !== undefined && !exported.has(exportName)) {
    throw new CannotRun(
      `${file} has no export "${exportName}".${didYouMean(exportName, names)} It has: ${names.join(", ") || "none"}.`,
    );
  }

  const containers = names.filter((name) => isContainer(exported.get(name)));
  if (started && exportName === undefined && !isContainer(main)) return started;
  const candidates =
    containers.length > 0 ? containers : names.filter((name) => isPlainFunction(exported.get(name)));
  const name =
    exportName ??
    (isCandidate(exported.get("default"))
      ? "default"
      : new Set(candidates.map((each) => exported.get(each))).size === 1
        ? candidates[0]
        : undefined);
  if (name === undefined) {
    const isTsyringe = (value: unknown): boolean => "createChildContainer" in Object(value);
    const hint = [main, ...exported.values()].some(isTsyringe)
      ? " A tsyringe container cannot be checked: use a native Container."
      : "";
    throw new (containers.length > 0 ? CannotRun : NoContainer)(
      candidates.length > 0
        ? `${file} has several exports that could give the container: ${candidates.join(", ")}. Choose one with --export.`
        : `${file} exports no container and no function that could return one, and starts none.${hint}`,
    );
  }
  const value = exported.get(name);
  const container = isPlainFunction(value) ? await value() : value;
  if (isContainer(container)) return container;
  throw new CannotRun(
    `The export "${name}" of ${file} ${container === value ? "is" : "returned"} ${show(container)}, not a Scopewright container.`,
  );
}
