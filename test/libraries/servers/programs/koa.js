// A Koa application with its popular middleware.
import { createServer } from "node:http";
import { KoaInstrumentation } from "@opentelemetry/instrumentation-koa";
import { injected, scopePerRequest } from "scopewright/koa";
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
import { addRoutes } from "./routes.js";

new KoaInstrumentation().enable();
const Koa = require("koa");
const { Router } = require("@koa/router");

const web = new Koa().on("error", (error) => failed("handler", error));
web.use((ctx, next) => holdUp(ctx.req, ctx.res).then(next));
if (adapted) web.use(scopePerRequest(app, options));
web.use(require("koa-easy-ws")()).use(require("koa-compress")()).use(require("@koa/bodyparser").bodyParser());

const router = new Router();
addRoutes(router, {
  scopeOf: (ctx) => ctx.state.scope,
  responseOf: (ctx) => ctx.res,
  send(text, ctx) {
    ctx.body = text;
  },
  through: (handler) => injecting(injected, (_values, ctx) => handler(ctx)),
});
router.get("/large", (ctx) => {
  ctx.body = LARGE;
});
router.get("/stream/:kind", (ctx) => {
  ctx.body = body(ctx.params.kind, ctx.state.scope);
});
router.get("/slow-stream", async (ctx) => {
  await outlast(ctx.res, ctx.state.scope);
  ctx.body = body("endless", ctx.state.scope);
});
router.post("/parsed", (ctx) => {
  useCurrent(ctx.state.scope);
  ctx.body = ctx.request.body;
});
const announce = (_ctx, next) => {
  note("uploading");
  return next();
};
router.post("/upload", announce, require("@koa/multer")().single("file"), (ctx) => {
  useCurrent(ctx.state.scope);
  ctx.body = `${ctx.file.size} bytes`;
});
router.get("/socket", async (ctx) => echo(await ctx.ws(), ctx.state.scope));

router.get("/hijacked", (ctx) => {
  ctx.respond = false;
  setTimeout(() => {
    useCurrent(ctx.state.scope);
    ctx.res.writeHead(200).end("ok");
  }, 5);
});

await observe(createServer(web.use(router.routes()).callback()));
