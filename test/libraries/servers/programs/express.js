// An Express application with its popular plugins. The variant is "4", "4 with express-async-errors" or "5".
import { createServer } from "node:http";
import { pipeline } from "node:stream";
import { ExpressInstrumentation } from "@opentelemetry/instrumentation-express";
import { injected, scopePerRequest } from "scopewright/express";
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
  variant,
} from "./observed.js";
import { addRoutes, reject } from "./routes.js";

const instrumentation = new ExpressInstrumentation();
const express = require(variant === "5" ? "express5" : "express");
// The instrumentation does not know Express under an alias.
if (variant === "5") instrumentation.getModuleDefinitions()[0].patch(express);
if (variant.includes("async-errors")) require("express-async-errors");

const web = express();
const server = createServer(web);
require("express-ws")(web, server);
web.use((req, res, next) => void holdUp(req, res).then(() => next()));
if (adapted) web.use(scopePerRequest(app, options));
web.use(require("compression")(), express.json(), express.urlencoded({ extended: false }));

const caught = (handler) => (req, res, next) => {
  const promise = handler(req, res, next);
  promise.catch(next);
  return promise;
};
const { ok, slow } = addRoutes(web, {
  scopeOf: (req) => req.scope,
  responseOf: (_req, res) => res,
  send: (text, _req, res) => void res.send(text),
  through: (handler) => injecting(injected, (_values, req, res) => handler(req, res)),
  caught,
  injectedReject: injecting(injected, reject, (_req, _res, next) => void reject().catch(next)),
});
web.get("/large", (_req, res) => res.type("text").send(LARGE));
web.get("/stream/:kind", (req, res) => {
  pipeline(body(req.params.kind, req.scope), res, (error) => error && failed("pipeline", error));
});
web.get("/slow-stream", async (req, res) => {
  await outlast(res, req.scope);
  pipeline(body("endless", req.scope), res, (error) => error && failed("pipeline", error));
});
web.post("/parsed", (req, res) => {
  useCurrent(req.scope);
  res.json(req.body);
});
const announce = (_req, _res, next) => {
  note("uploading");
  next();
};
web.post("/upload", announce, require("multer")().single("file"), (req, res) => {
  useCurrent(req.scope);
  res.send(`${req.file.size} bytes`);
});
web.ws("/socket", (socket, req) => echo(socket, req.scope));

web.get("/wrapped/ok", caught(ok));
web.get("/wrapped/reject", caught(reject));
web.get("/wrapped/slow", caught(slow));
web.get("/callback", (req, res) => void setTimeout(() => ok(req, res), 5));
web.get("/skipped", (_req, _res, next) => next("route"), reject);
web.get("/skipped", ok);
web.use("/router", express.Router().get("/ok", ok));
web.use("/sub-app", express().get("/ok", ok));

web.use((error, _req, res, _next) => {
  failed("handler", error);
  if (!res.headersSent) res.status(error.status ?? 500).send(error.message);
});

await observe(server);
