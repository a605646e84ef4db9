// Warns when the process outlives its container, and names the clients that nothing has closed.

import type { Container } from "../../container/container.js";
import { UNDISPOSED, type Undisposed } from "../../container/undisposed.js";
import { ScopewrightError } from "../../errors/error.js";
import { isMadeUp } from "../../lifecycle/disposers.js";

const PATIENCE_MS = 1000;

/** The gentlest first, since the first that a client has is the one advised. */
const CLOSERS = ["quit", "close", "end", "$disconnect", "disconnect", "destroy"];

interface Client {
  readonly name: string;
  readonly closer: string;
  readonly built: boolean;
}

export class UnclosedClients {
  readonly #app: Container & { [UNDISPOSED]?: () => Undisposed };
  readonly #clients = new Map<object, Client>();
  #warn: Undisposed["warn"] | undefined;

  constructor(app: Container) {
    this.#app = app;
  }

  /** Notes the clients that the container has now. A disposed container no longer knows them. */
  collect(): void {
    const { objects = [], warn } = this.#app[UNDISPOSED]?.() ?? {};
    this.#warn = warn;
    for (const { name, value, built } of objects) {
      const closer = CLOSERS.find((method) => has(value, method));
      if (closer && !this.#clients.has(value)) this.#clients.set(value, { name, closer, built });
    }
  }

  /** Unless a signal has asked it to end, a process with no such singleton may simply have more to do. */
  warnIfStillAlive(signalled: boolean): void {
    const clients = [...this.#clients.values()];
    if (signalled || clients.some(({ built }) => built))
      setTimeout(() => this.#warn?.(notClosed(clients)), PATIENCE_MS).unref();
  }
}

function has(value: object, method: string): boolean {
  try {
    return typeof (value as Record<string, unknown>)[method] === "function" && !isMadeUp(value, method);
  } catch {
    // A strict proxy throws on names it does not know.
    return false;
  }
}

function notClosed(clients: readonly Client[]): ScopewrightError {
  const head = "The container is disposed, and a second later the process is still running.";
  const lines = clients.map(
    ({ name, closer, built }) => `  ${name} (${built ? "singleton" : "value"}): dispose: "${closer}"`,
  );
  const body =
    clients.length > 0
      ? `${head} Nothing has closed these:\n\n${lines.join("\n")}\n\nRegister each with the \`dispose\` option shown, or with \`dispose: false\` if it needs no closing.`
      : `${head}\n\nFind the service that holds a timer or a connection, and give it a dispose() method.`;
  return new ScopewrightError(
    "NOT_CLOSED",
    body,
    clients.filter(({ built }) => built).map(({ name }) => name),
  );
}
