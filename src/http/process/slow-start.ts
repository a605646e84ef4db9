// Names the step that a start has been waiting for, so that a process never hangs in silence.

import type { Container } from "../../container/container.js";
import { WAITING_FOR } from "../../container/startup.js";
import { warnerOf } from "../../container/warner.js";
import { ScopewrightError } from "../../errors/error.js";

const PATIENCE_SECONDS = 5;

/** Returns the way to stop watching. */
export function watchStart(
  app: Container & { [WAITING_FOR]?(): { readonly name: string } | undefined },
): () => void {
  let last: object | undefined;
  let seconds = 0;
  const timer = setInterval(() => {
    const step = app[WAITING_FOR]?.();
    seconds = step === last ? seconds + 1 : 0;
    last = step;
    if (!step || seconds !== PATIENCE_SECONDS) return;
    const what = `The start has been waiting for ${step.name} for more than ${PATIENCE_SECONDS} seconds.`;
    const fix = "Find what its factory or start hook waits for. If it needs that long, set startTimeout.";
    warnerOf(app)(new ScopewrightError("SLOW_START", `${what}\n\n${fix}`, [step.name]));
  }, 1000).unref();
  return () => clearInterval(timer);
}
