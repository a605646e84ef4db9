// The tokens that every request's scope provides.

import { processWide } from "../registry/process-wide.js";
import { type TypedToken, token } from "../registry/token.js";

/** A token that carries its provider, so that `validate` knows it before any server is made. */
function provided<T>(name: string, provider: object): TypedToken<T> {
  return Object.freeze({ ...token<T>(name), provider });
}

export const tokens = processWide("requestTokens", () => {
  const life = provided<{ readonly signal: AbortSignal }>("RequestLife", { fromScope: "request" });
  // Making a signal costs more than a whole scope, so it waits until something asks for it.
  const useFactory = ({ signal }: { signal: AbortSignal }): AbortSignal => signal;
  return {
    life,
    request: provided<unknown>("CurrentRequest", { fromScope: "request" }),
    signal: provided<AbortSignal>("RequestSignal", { useFactory, deps: [life], scope: "request" }),
  };
});

/** The signal that fires when the client leaves before the response is complete. */
export const RequestSignal: TypedToken<AbortSignal> = tokens.signal;
