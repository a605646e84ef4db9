// What the applications of the differential test share. Each runs with or without its adapter, as the command line
// says, and tells its parent all that could differ.
import { once } from "node:events";
import { createRequire } from "node:module";
import { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { HttpInstrumentation } from "@opentelemetry/instrumentation-http";
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-node";
import { Container } from "scopewright";
import { HttpServer, optionalScope, serve } from "scopewright/node";

/** OpenTelemetry instruments what is loaded through this. */
export const require = createRequire(import.meta.url);
export const adapted = process.argv[2] === "with";
export const variant = process.argv[3];
export const LARGE = "scopewright ".repeat(2000);

const exporter = new InMemorySpanExporter();
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
new HttpInstrumentation().enable();
require("node:http");

const blank = () => ({ errors: [], warnings: [], notes: [], opened: 0, disposed: 0 });
let seen = blank();
let busy = 0;

export function note(text) {
  seen.notes.push(text);
  process.send({ note: text });
}

export function failed(where, error) {
  seen.errors.push(`${where}: ${error?.code ?? error?.message}`);
}

process.on("warning", ({ name, message }) => seen.warnings.push(`${name}: ${message}`));
process.on("uncaughtException", (error) => failed("uncaught", error));
process.on("unhandledRejection", (error) => {
  failed("unhandled", error);
  note("unhandled");
});
console.error = (error) =>
  failed("console", error instanceof Error ? error : { message: `${error}`.trim().split("\n")[0] });

export const app = new Container({ onWarning: ({ code }) => seen.warnings.push(code) }).register("Probe", {
  lifetime: "scoped",
  useFactory() {
    seen.opened++;
    return { seen };
  },
  dispose: (probe) => void probe.seen.disposed++,
});

/** The grace outlasts the test, so a scope that waits it out counts as never disposed. */
export const options = {
  grace: 600_000,
  setup: (scope) => void scope.resolve("Probe"),
  onError: (error) => failed("adapter", error),
};

/** Stands for work that needs the request's scope to be open. */
export function use(scope) {
  try {
    if (adapted) scope.resolve("Probe");
  } catch (error) {
    failed("scope", error);
  }
}

/** The same, where the scope has to be the current one too. */
export function useCurrent(scope) {
  use(scope);
  if (adapted && optionalScope() !== scope) failed("scope", new Error("not current"));
}

/** The adapter's `injected`, or else a handler that does the same without it. */
export function injecting(injected, handler, plain = (...args) => handler({}, ...args)) {
  return adapted ? injected({ probe: "Probe" }, handler) : plain;
}

/** Works on until some time after the client has left. */
export async function outlast(response, scope) {
  busy++;
  note("waiting");
  await once(response, "close");
  await sleep(20);
  use(scope);
  note("outlasted");
  busy--;
}

/** Middleware before the adapter's. It holds a request that asks for it until the client has left. */
export async function holdUp(request, response) {
  if (!request.headers["x-hold-up"]) return;
  note("held up");
  await once(response, "close");
}

/** A body that has three chunks, breaks after the first, or never ends. */
export function body(kind, scope) {
  let count = 0;
  return new Readable({
    read() {
      if (kind === "endless" && count > 0) return;
      setTimeout(() => {
        if (this.destroyed) return;
        use(scope);
        if (kind === "broken" && count === 1) this.destroy(new Error("broken"));
        else this.push(count++ < 3 ? `chunk ${count};` : null);
      }, 20);
    },
  });
}

export function echo(socket, scope) {
  socket.on("message", (message) => {
    useCurrent(scope);
    if (`${message}` === "bye") socket.close(1000);
    else socket.send(`echo ${message}`);
  });
  socket.on("close", (code) => note(`closed ${code}`));
}

async function until(isOver) {
  for (let tries = 0; tries < 300 && !isOver(); tries++) await sleep(10);
}

/** Serves `web`, and answers each message from the parent with what has happened since the one before. */
export async function observe(web, server = web) {
  let connections = 0;
  server.on("connection", (socket) => {
    connections++;
    socket.once("close", () => connections--);
  });
  const where = { port: 0, host: "127.0.0.1" };
  if (adapted) await serve(app, web, where).start();
  else await (web === server ? once(server.listen(where), "listening") : web.listen(where));

  process.on("message", async (message) => {
    if (message === "stop")
      await (adapted ? app.dispose({ timeout: 5000 }).catch((error) => failed("stop", error)) : web.close());
    await until(() => connections === 0 && busy === 0);
    await sleep(40);
    await until(() => seen.opened === seen.disposed);
    const spans = exporter.getFinishedSpans().map(({ name, status }) => `${name} (${status.code})`);
    process.send({ report: { ...seen, errors: seen.errors.toSorted(), spans: spans.toSorted() } });
    seen = blank();
    exporter.reset();
  });
  process.on("disconnect", () => process.exit());
  process.send({ port: (adapted ? app.resolve(HttpServer).server : server).address().port });
}
