// Listens to the project's copy of the package while the user's module loads.

import type { Container } from "../../container/container.js";
import type { ScopewrightError } from "../../errors/error.js";
import type { Dependency } from "../../registry/dependency.js";
import { type Source, trace } from "../../registry/trace.js";
import { locate } from "./locate.js";

export class Heard {
  readonly handlers: { name: string; deps: readonly Dependency[]; source: Source | undefined }[] = [];
  readonly warnings: ScopewrightError[] = [];
  /** The first container that was given to `run` or asked to start. */
  started: Container | undefined;
  /** The first that was asked to run or commit work. */
  #working: Container | undefined;
  readonly whenStarted: Promise<void>;

  constructor() {
    trace.locate = locate;
    trace.warn = (warning) => this.warnings.push(warning as ScopewrightError);
    trace.handler = (name, deps) =>
      this.handlers.push({ name, deps: deps as Dependency[], source: locate() });
    this.whenStarted = new Promise((resolve) => {
      trace.takeOver = (container, before) => {
        if (before === "work") this.#working ??= container as Container;
        else this.started ??= container as Container;
        // A module that does not await the call gets to finish first, since its exports count for more.
        setImmediate(resolve);
        return new Promise(() => {});
      };
    });
  }

  /** The container at which the program was stopped. */
  get taken(): Container | undefined {
    return this.started ?? this.#working;
  }
}
