// A Hono application on Node with its popular middleware.
import { Readable } from "node:stream";
import { createAdaptorServer, upgradeWebSocket } from "@hono/node-server";
import { httpInstrumentationMiddleware } from "@hono/otel";
import { Hono } from "hono";
import { compress } from "hono/compress";
import { streamSSE } from "hono/streaming";
import { injected, scopePerRequest } from "scopewright/hono";
import { WebSocketServer } from "ws";
import {
  adapted,
  app,
  body,
  failed,
  holdUp,
  injecting,
  LARGE,
  note,
  observe,
  options,
  outlast,
  use,
  useCurrent,
} from "./observed.js";
import { addRoutes } from "./routes.js";

const web = new Hono().use(httpInstrumentationMiddleware());
web.use((c, next) => holdUp(c.env.incoming, c.env.outgoing).then(next));
if (adapted) web.use(scopePerRequest(app, options));
web.use(compress());
web.onError((error, c) => {
  failed("handler", error);
  return c.text(error.message, error instanceof SyntaxError ? 400 : 500);
});

const { ok } = addRoutes(web, {
  scopeOf: (c) => c.var.scope,
  responseOf: (c) => c.env.outgoing,
  send: (text, c) => c.text(text),
  through: (handler) => injecting(injected, (_values, c) => handler(c)),
});
web.get("/large", (c) => c.text(LARGE));
web.get("/stream/:kind", (c) => c.body(Readable.toWeb(body(c.req.param("kind"), c.var.scope))));
web.get("/slow-stream", async (c) => {
  await outlast(c.env.outgoing, c.var.scope);
  return c.body(new ReadableStream());
});
web.post("/parsed", async (c) => {
  const parsed = await (c.req.header("content-type").includes("json") ? c.req.json() : c.req.parseBody());
  useCurrent(c.var.scope);
  return c.json(parsed);
});
web.post("/upload", async (c) => {
  note("uploading");
  const { file } = await c.req.parseBody();
  useCurrent(c.var.scope);
  return c.text(`${file.size} bytes`);
});
web.get(
  "/socket",
  upgradeWebSocket((c) => ({
    onMessage({ data }, socket) {
      useCurrent(c.var.scope);
      if (data === "bye") socket.close(1000);
      else socket.send(`echo ${data}`);
    },
    onClose: ({ code }) => note(`closed ${code}`),
  })),
);

web.get("/events", (c) =>
  streamSSE(c, async (stream) => {
    await stream.writeSSE({ data: "first" });
    await new Promise((resolve) => stream.onAbort(resolve));
    use(c.var.scope);
    note("left");
  }),
);
web.route("/sub-app", new Hono().get("/ok", ok));

await observe(
  createAdaptorServer({ fetch: web.fetch, websocket: { server: new WebSocketServer({ noServer: true }) } }),
);
