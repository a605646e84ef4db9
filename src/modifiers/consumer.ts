// The dependency that tells a transient whom it is being built for.

import { consumers, type Modifier, opaque } from "../registry/dependency.js";
import { KIND, type Token } from "../registry/token.js";

/** The service that a transient is being built for. */
export interface Consumer {
  readonly name: string;
  readonly token: Token;
}

const CONSUMER = { [KIND]: "consumer" } as const;

/** In the `deps` of a transient, gives the service that it is being built for, or `undefined` if it was asked for directly. */
export function consumer(): Modifier<Consumer | undefined> {
  consumers.matter = true;
  return opaque(CONSUMER);
}
