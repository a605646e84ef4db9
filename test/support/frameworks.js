// The same small application on each framework. `handle(scope, body)` gives a string, or an async iterable to stream.

import { createServer } from "node:http";
import { Readable } from "node:stream";
import { json } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { createAdaptorServer } from "@hono/node-server";
import express5 from "express";
import express4 from "express4";
import Fastify from "fastify";
import { Hono } from "hono";
import Koa from "koa";
import * as onExpress from "scopewright/express";
import * as onFastify from "scopewright/fastify";
import * as onFetch from "scopewright/fetch";
import * as onHono from "scopewright/hono";
import * as onKoa from "scopewright/koa";
import * as onNode from "scopewright/node";

const nodeBody = (result) => (typeof result === "string" ? result : Readable.from(result));
const webBody = (result) =>
  typeof result === "string" ? result : ReadableStream.from(result).pipeThrough(new TextEncoderStream());

/** The status for any path but the application's one route. */
const refusal = (path) => (path === "/early" ? 401 : 404);

function send(response, result) {
  if (typeof result === "string") response.end(result);
  else pipeline(Readable.from(result), response).catch(() => {});
}

function node(container, options, handle) {
  const handler = async (request, response, scope) => {
    if (request.url !== "/") return response.writeHead(refusal(request.url)).end();
    let text = "";
    request.on("data", (chunk) => {
      text += chunk;
    });
    // The handler runs inside the listener, where a context is most easily lost.
    send(
      response,
      await new Promise((resolve) =>
        request.on("end", () => resolve((async () => handle(scope, JSON.parse(text)))())),
      ),
    );
  };
  return createServer(onNode.scopePerRequest(container, handler, options));
}

const express = (create, catchesRejections) => (container, options, handle) =>
  create()
    .use(onExpress.scopePerRequest(container, options), create.json())
    .use("/early", (_, response) => response.sendStatus(401))
    .post("/", async (request, response, next) => {
      try {
        send(response, await handle(request.scope, request.body));
      } catch (error) {
        if (catchesRejections) throw error;
        next(error);
      }
    })
    .use((_error, _request, response, _next) => response.sendStatus(500));

function fastify(container, options, handle) {
  const server = Fastify();
  server.register(onFastify.scopePerRequest(container, options));
  server.post("/early", { onRequest: async (_, reply) => reply.code(401).send() }, () => "unreached");
  server.post("/", async (request) => nodeBody(await handle(request.scope, request.body)));
  return server;
}

/** With `bare`, Hono gets no Node response, as on other runtimes. */
const hono = (bare) => (container, options, handle) => {
  const app = new Hono()
    .use(onHono.scopePerRequest(container, options))
    .use("/early", async (context) => context.text("", 401))
    .post("/", async (context) => {
      const result = await handle(context.var.scope, await context.req.json());
      return typeof result === "string" ? context.text(result) : context.body(webBody(result));
    })
    .onError((_, context) => context.text("", 500));
  return createAdaptorServer({
    fetch: bare ? (request) => app.fetch(request) : app.fetch,
    overrideGlobalObjects: false,
  });
};

function koa(container, options, handle) {
  const web = new Koa().use(onKoa.scopePerRequest(container, options)).use(async (context) => {
    if (context.path !== "/") return Object.assign(context, { status: refusal(context.path) });
    context.body = nodeBody(await handle(context.state.scope, await json(context.req)));
  });
  return Object.assign(web, { silent: true });
}

function fetchHandler(container, options, handle) {
  const handler = async (request, scope) => {
    const { pathname } = new URL(request.url);
    if (pathname !== "/") return new Response(null, { status: refusal(pathname) });
    return new Response(webBody(await handle(scope, await request.json())));
  };
  return createAdaptorServer({
    fetch: onFetch.scopePerRequest(container, handler, options),
    overrideGlobalObjects: false,
  });
}

export const FRAMEWORKS = {
  "node:http": node,
  "Express 4": express(express4, false),
  "Express 5": express(express5, true),
  Fastify: fastify,
  Hono: hono(false),
  "Hono on web standards": hono(true),
  Koa: koa,
  fetch: fetchHandler,
};
