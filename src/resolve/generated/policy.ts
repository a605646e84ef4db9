// Decides where, and how soon, code is generated.

/** How many times a service is asked for before it is compiled. Compiling costs about as much as this many runs. */
const HOT = 250;

interface Host {
  readonly process?: { readonly versions?: { readonly node?: string } };
  readonly document?: unknown;
  readonly importScripts?: unknown;
  readonly EdgeRuntime?: unknown;
  readonly WebSocketPair?: unknown;
}

/**
 * Node, Bun or Deno. Browsers, Electron's pages and edge workers may imitate `process`, and there the mere
 * attempt to generate code violates a policy, so their own globals rule them out.
 */
function isServer(host: Host): boolean {
  const elsewhere = host.document ?? host.importScripts ?? host.EdgeRuntime ?? host.WebSocketPair;
  return typeof host.process?.versions?.node === "string" && elsewhere === undefined;
}

/** On which call a service is compiled, given the `compile` option; 0 for never. */
export function compileOnCall(compile: boolean | "eager" = isServer(globalThis)): number {
  return compile === "eager" ? 1 : compile ? HOT : 0;
}
