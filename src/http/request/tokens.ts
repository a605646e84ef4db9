// The tokens that every request's scope provides.

import { processWide } from "../../registry/process-wide.js";
import { providedToken, type TypedToken } from "../../registry/token.js";

export const tokens = processWide("requestTokens", () => {
  const life = providedToken<{ readonly signal: AbortSignal }>("RequestLife", { fromScope: "request" });
  // Making a signal costs more than a whole scope, so it waits until something asks for it.
  const useFactory = ({ signal }: { signal: AbortSignal }): AbortSignal => signal;
  return {
    life,
    request: providedToken<unknown>("CurrentRequest", { fromScope: "request" }),
    signal: providedToken<AbortSignal>("RequestSignal", { useFactory, deps: [life], scope: "request" }),
  };
});

/** The signal that fires when the client leaves before the response is complete. */
export const RequestSignal: TypedToken<AbortSignal> = tokens.signal;

/** A function that keeps the request's scope open, and a shutdown waiting, until a promise settles. */
export const WaitUntil: TypedToken<(work: Promise<unknown>) => void> = processWide("WaitUntil", () => {
  const useFactory = (life: { waitUntil(work: unknown): void }) => (work: unknown) => life.waitUntil(work);
  return providedToken("WaitUntil", { useFactory, deps: [tokens.life], scope: "request" });
});
