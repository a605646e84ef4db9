// One route on each framework, in the form that a cell asks for. `play` says what its handler does.

import { createServer } from "node:http";
import { pipeline, Readable } from "node:stream";
import { json } from "node:stream/consumers";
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
import { STATUS } from "./cells.js";

const needs = { tx: "tx" };

/** A handler in the cell's style. `answer` replies or throws, and `fail` passes on an error from a callback. */
function styled({ style }, play, scopeOf, answer, fail) {
  const finish = (args) => play.work(scopeOf(...args)) ?? answer(...args);
  if (style === "sync") return (...args) => finish(args);
  if (style !== "callback")
    return async (...args) => {
      await play.pause();
      return finish(args);
    };
  return (...args) => {
    play
      .pause()
      .then(() => finish(args))
      .then(undefined, (error) => fail(error, ...args));
  };
}

const mounted = ({ mount }, { injected }, handler) =>
  mount === "injected" ? injected(needs, (_, ...args) => handler(...args)) : handler;

const headersOf = ({ outcome }) => (outcome === "redirect" ? { location: "/next" } : {});
const webBody = (body) =>
  typeof body === "string" ? body : ReadableStream.from(body).pipeThrough(new TextEncoderStream());
const nodeBody = (body) => (typeof body === "string" ? body : Readable.from(body));
const isRefused = (parse) =>
  parse().then(
    () => false,
    () => true,
  );

const express = (create) => (cell, app, options, play) => {
  const answer = (_request, response) => {
    const body = nodeBody(play.body());
    response.status(STATUS[cell.outcome]);
    if (cell.outcome === "redirect") response.redirect(303, "/next");
    else if (typeof body === "string") response.send(body);
    else pipeline(body, response, () => {});
  };
  const handler = styled(
    cell,
    play,
    ({ scope }) => scope,
    answer,
    (error, _request, _response, next) => next(error),
  );
  // Express 4 ignores a rejection.
  const caught = (...args) => handler(...args).catch(args[2]);
  const ignores = create === express4 && cell.style === "async" && cell.mount !== "injected";
  const web = create().use(onExpress.scopePerRequest(app, options));
  if (cell.mount === "behind") web.use(onExpress.injected(needs, (_, _request, _response, next) => next()));
  return web
    .use(create.json())
    .all("/", mounted(cell, onExpress, ignores ? caught : handler))
    .use(
      (error, _request, response, _next) => response.headersSent || response.sendStatus(error.status ?? 500),
    );
};

function fastify(cell, app, options, play) {
  const answer = (_request, reply) => {
    const body = nodeBody(play.body());
    reply.code(STATUS[cell.outcome]).headers(headersOf(cell));
    if (cell.style === "callback") return void reply.send(body);
    return cell.style === "sends" ? reply.send(body) : body;
  };
  const handler = styled(
    cell,
    play,
    ({ scope }) => scope,
    answer,
    (error, _request, reply) => void reply.send(error),
  );
  return Fastify()
    .register(onFastify.scopePerRequest(app, options))
    .register(async (inner) => {
      if (cell.mount === "behind")
        inner.addHook(
          "onRequest",
          onFastify.injected(needs, () => {}),
        );
      inner.all("/", mounted(cell, onFastify, handler));
    });
}

function koa(cell, app, options, play) {
  const answer = (context) => {
    context.body = nodeBody(play.body());
    context.status = STATUS[cell.outcome];
    context.set(headersOf(cell));
  };
  const web = Object.assign(new Koa(), { silent: true }).use(onKoa.scopePerRequest(app, options));
  if (cell.mount === "behind") web.use(onKoa.injected(needs, (_, _context, next) => next()));
  return web
    .use(async (context, next) => {
      if (cell.outcome === "refused body") await json(context.req).catch(() => context.throw(400));
      if (context.path === "/") await next();
    })
    .use(
      mounted(
        cell,
        onKoa,
        styled(cell, play, ({ state }) => state.scope, answer),
      ),
    );
}

const respond = (cell, play) => () =>
  new Response(webBody(play.body()), { status: STATUS[cell.outcome], headers: headersOf(cell) });

function hono(cell, app, options, play) {
  const web = new Hono()
    .use(onHono.scopePerRequest(app, options))
    .onError((_, context) => context.text("", 500));
  if (cell.mount === "behind") web.use(onHono.injected(needs, (_, _context, next) => next()));
  if (cell.outcome === "refused body")
    web.use(async (context, next) =>
      (await isRefused(() => context.req.json())) ? context.text("", 400) : next(),
    );
  web.all(
    "/",
    mounted(
      cell,
      onHono,
      styled(cell, play, (context) => context.var.scope, respond(cell, play)),
    ),
  );
  return createAdaptorServer({ fetch: web.fetch, overrideGlobalObjects: false });
}

function node(cell, app, options, play) {
  const answer = (_request, response) => {
    const body = nodeBody(play.body());
    response.statusCode = STATUS[cell.outcome];
    if (cell.outcome === "redirect") response.writeHead(303, headersOf(cell)).end();
    else if (typeof body === "string") response.end(body);
    else pipeline(body, response, () => {});
  };
  const handler = mounted(
    cell,
    onNode,
    styled(cell, play, (_request, _response, scope) => scope, answer),
  );
  const refuse = async (request, response) =>
    (await isRefused(() => json(request))) && response.writeHead(400).end();
  const route = (request, response, scope) =>
    request.url === "/" ? handler(request, response, scope) : response.writeHead(404).end();
  return createServer(onNode.scopePerRequest(app, cell.outcome === "refused body" ? refuse : route, options));
}

function fetchHandler(cell, app, options, play) {
  const handler = mounted(
    cell,
    onFetch,
    styled(cell, play, (_, scope) => scope, respond(cell, play)),
  );
  const route = async (request, scope) => {
    if (cell.outcome === "refused body" && (await isRefused(() => request.json())))
      return new Response(null, { status: 400 });
    return new URL(request.url).pathname === "/"
      ? handler(request, scope)
      : new Response(null, { status: 404 });
  };
  return createAdaptorServer({
    fetch: onFetch.scopePerRequest(app, route, options),
    overrideGlobalObjects: false,
  });
}

export const SERVERS = {
  "Express 4": express(express4),
  "Express 5": express(express5),
  Fastify: fastify,
  Koa: koa,
  Hono: hono,
  "node:http": node,
  fetch: fetchHandler,
};
