// Sends one cell's request to a server of its own, and tells all that happened. Events, not delays, put it in order.

import { once } from "node:events";
import { request } from "node:http";
import { AfterCommit, Container } from "scopewright";
import { HttpServer, RequestSignal, serve, WaitUntil } from "scopewright/node";
import { sleep } from "../../../support/client.js";
import { gate } from "../../../support/helpers.js";
import { reachesHandler } from "./cells.js";
import { SERVERS } from "./servers.js";

const PATIENCE = 20_000;

export async function play(cell) {
  const { style, outcome, client, extra } = cell;
  const [events, warnings, errors] = [[], [], []];
  const [arrived, left, answered, ended] = [gate(), gate(), gate(), gate()];
  const use = (scope, event) => void events.push(scope.disposed ? `${event}, with no scope` : event);
  const later = (scope, event) => answered.promise.then(() => sleep(5)).then(() => use(scope, event));
  let shutdown: Promise<void>;

  const app = new Container({ onWarning: ({ code }) => warnings.push(code) })
    .register("probe", {
      useFactory: () => ({}),
      scope: "request",
      dispose: () => ended.open(events.push("dispose")),
    })
    .register("tx", {
      useFactory: () => ({}),
      scope: "request",
      async commit() {
        events.push("commit");
        // A reply that did not wait would arrive in this time.
        await sleep(15);
        if (extra === "failing commit") throw new Error("conflict");
        events.push("saved");
      },
    });

  /** Where the client leaves, or the shutdown begins. */
  const pause = async () => {
    if (extra === "shutdown") shutdown = app.dispose({ timeout: PATIENCE });
    if (client === "leaves early") outgoing.destroy();
    await (client === "leaves early" ? left.promise : sleep(1));
  };
  const pausesInSetup = style === "sync" || !reachesHandler(cell);
  const setup = (scope) => {
    const signal = scope.resolve(RequestSignal);
    signal.addEventListener("abort", left.open);
    scope.resolve("probe");
    arrived.open();
    const end = () => (extra === "failing setup" ? Promise.reject() : use(scope, "setup"));
    if (pausesInSetup && (client === "leaves early" || extra === "shutdown")) return pause().then(end);
    return extra === "slow setup" ? sleep(10).then(end) : end();
  };
  async function* stream() {
    yield "first;";
    await (client === "waits" ? sleep(1) : left.promise);
    yield "last";
  }
  const script = {
    pause,
    body: () => (outcome === "stream" ? stream() : "whole"),
    work(scope) {
      use(scope, "work");
      scope.resolve("tx");
      if (extra === "WaitUntil") scope.resolve(WaitUntil)(later(scope, "background"));
      if (extra === "AfterCommit") scope.resolve(AfterCommit)(() => later(scope, "task"));
      if (outcome === "throw") throw new Error("refused");
    },
  };
  const options = { setup, grace: 10 * PATIENCE, onError: (error) => errors.push(error.message) };
  await serve(app, SERVERS[cell.adapter](cell, app, options, script), { port: 0, host: "127.0.0.1" }).start();

  const outgoing = request(`${app.resolve(HttpServer).url}/${outcome === "not found" ? "nowhere" : ""}`, {
    method: outcome === "HEAD" ? "HEAD" : "POST",
    agent: false,
    headers: outcome === "refused body" ? { "content-type": "application/json" } : {},
  }).on("error", () => {});
  if (outcome !== "refused body") outgoing.end();
  else if (client !== "leaves in mid-body") outgoing.end("{");
  else outgoing.write("{", () => arrived.promise.then(() => sleep(15)).then(() => outgoing.destroy()));

  const hear = async () => {
    const [response] = await once(outgoing, "response");
    const head = {
      status: response.statusCode,
      location: response.headers.location,
      wasSaved: events.includes("saved"),
    };
    if (client !== "waits") return void outgoing.destroy();
    return { ...head, text: (await response.toArray()).join("") };
  };
  const run = async () => {
    const reply = await hear().catch(() => undefined);
    answered.open();
    await ended.promise;
    await (shutdown ?? app.dispose({ timeout: PATIENCE }));
    return reply;
  };
  const overdue = gate();
  const timer = setTimeout(() => overdue.open(events.push("never ended")), PATIENCE);
  const reply = await Promise.race([run(), overdue.promise]);
  clearTimeout(timer);
  return { reply, events, warnings, errors };
}
