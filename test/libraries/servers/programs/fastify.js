// A Fastify application with its popular plugins.
import { injected, scopePerRequest } from "scopewright/fastify";
import {
  adapted,
  app,
  body,
  echo,
  failed,
  holdUp,
  injecting,
  LARGE,
  note,
  observe,
  options,
  outlast,
  require,
  useCurrent,
} from "./observed.js";
import { addRoutes, reject } from "./routes.js";

const { FastifyOtelInstrumentation } = require("@fastify/otel");
const logged = (line) => {
  const { msg, err } = JSON.parse(line);
  failed("log", err ?? { message: msg });
};
const web = require("fastify")({ logger: { level: "warn", stream: { write: logged } } });
await web.register(new FastifyOtelInstrumentation().plugin());
web.addHook("onRequest", (request, reply) => holdUp(request, reply.raw));
if (adapted) await web.register(scopePerRequest(app, options));
for (const name of ["websocket", "compress", "formbody", "multipart"])
  await web.register(require(`@fastify/${name}`));

web.setErrorHandler((error, _request, reply) => {
  failed("handler", error);
  reply.code(error.statusCode ?? 500).send(error.message);
});

// The span of a handler has the handler's name.
const unnamed = (handler) => Object.defineProperty(handler, "name", { value: "handler" });
const through = (handler) =>
  injecting(
    injected,
    unnamed((_values, request, reply) => handler(request, reply)),
    unnamed((request, reply) => handler(request, reply)),
  );

const { ok } = addRoutes(web, {
  scopeOf: (request) => request.scope,
  responseOf: (_request, reply) => reply.raw,
  send: (text) => text,
  through,
});
web.get("/large", async () => LARGE);
web.get("/stream/:kind", async (request, reply) => reply.send(body(request.params.kind, request.scope)));
web.get("/slow-stream", async (request, reply) => {
  await outlast(reply.raw, request.scope);
  return reply.send(body("endless", request.scope));
});
web.post("/parsed", async (request) => {
  useCurrent(request.scope);
  return request.body;
});
web.post("/upload", async (request) => {
  note("uploading");
  const bytes = await (await request.file()).toBuffer();
  useCurrent(request.scope);
  return `${bytes.length} bytes`;
});
web.get("/socket", { websocket: true }, (socket, request) => echo(socket, request.scope));

web.get("/callback", (request, reply) => void ok(request).then((text) => void reply.send(text)));
web.get("/from-hook", { preHandler: async (request, reply) => reply.send(await ok(request)) }, reject);
web.get("/hijacked", async (request, reply) => void reply.hijack().raw.end(await ok(request)));
web.get("/returned/:kind", async (request) => body(request.params.kind, request.scope));
web.get("/plugins", async () => web.printPlugins());

await observe(web, web.server);
