// A container with a transaction, behind a server on loopback.

import { once } from "node:events";
import { createServer, request } from "node:http";
import express from "express";
import { Container } from "scopewright";
import * as onExpress from "scopewright/express";
import { HttpServer, injected, scopePerRequest, serve } from "scopewright/node";
import { expect, onTestFinished, vi } from "vitest";
import { sleep } from "./client.js";

export const needs = { tx: "tx" };

export const FAILS = { commit: () => Promise.reject(new Error("conflict")) };
export const SAVED = { saved: 1, savedFirst: true, warnings: [], errors: [] };

/** Mounts one `injected` handler on Node's own server. It calls `run(response, scope)`. */
export const only =
  (run, dependencies = needs, create = createServer) =>
  (app, options = {}) =>
    create(
      scopePerRequest(
        app,
        injected(dependencies, (_, _request, ...rest) => run(...rest)),
        options,
      ),
    );

/** Mounts layers on Express, behind `scopePerRequest`. */
export const chain =
  (...layers) =>
  (app, options) =>
    express()
      .set("env", "test")
      .use(onExpress.scopePerRequest(app, options), ...layers);

/** `mount(app, options)` gives the server. `seen` counts the commits, and has the warnings and what `onError` got. */
export async function boot(mount, { commit = () => {}, ...options } = {}) {
  const seen = { saved: 0, warnings: [], errors: [] };
  const app = new Container({ onWarning: ({ code }) => seen.warnings.push(code) }).register("tx", {
    useFactory: () => ({}),
    scope: "request",
    // A reply that did not wait would arrive in this time.
    commit: () =>
      sleep(15)
        .then(commit)
        .then(() => seen.saved++),
  });
  const onError = (error) => seen.errors.push(error.message);
  onTestFinished(() => app.dispose({ timeout: 5000 }));
  await serve(app, mount(app, { onError, ...options }), { port: 0, host: "127.0.0.1" }).start();
  const { url } = app.resolve(HttpServer);
  const send = (method) =>
    request(url, { method, agent: false })
      .on("error", () => {})
      .end();
  const isOpen = ({ kind, scopes }) => kind === "scope" || scopes.some(isOpen);
  return {
    app,
    url,
    seen,
    async ask(method = "POST") {
      const [response] = await once(send(method), "response");
      const { statusCode: status, headers } = response;
      return { status, headers, savedFirst: seen.saved > 0, text: (await response.toArray()).join("") };
    },
    async leaveAfter(promise) {
      const outgoing = send("POST");
      await promise;
      outgoing.destroy();
    },
    ended: () => vi.waitFor(() => expect(isOpen(app.inspect())).toBe(false), { interval: 5, timeout: 4000 }),
  };
}

/** One request's reply, and what had been seen when its scope ended. */
export async function outcome(mount, options = {}) {
  const { ask, seen, ended } = await boot(mount, options);
  const reply = await ask();
  await ended();
  return { ...reply, ...seen };
}
