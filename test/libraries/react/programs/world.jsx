// A container, a root and some components for the cases that run in Chromium.
import * as React from "react";
import { Component, StrictMode, useEffect, useLayoutEffect } from "react";
import { createRoot, hydrateRoot } from "react-dom/client";
import { Container } from "scopewright/core";
import { ScopeProvider, useService } from "scopewright/react";

export const sleep = (time = 20) => new Promise((resolve) => setTimeout(resolve, time));

// biome-ignore lint/performance/useDomNodeTextContent: what Suspense has hidden must not count
export const visibleText = (element) => element.innerText.trim();

export function equal(actual, expected) {
  const [a, b] = [actual, expected].map((value) => JSON.stringify(value));
  if (a !== b) throw new Error(`Expected ${b}, but got ${a}.`);
}

export class Boundary extends Component {
  state = {};
  static getDerivedStateFromError = (error) => ({ error });
  render() {
    const { error } = this.state;
    if (!error) return this.props.children;
    return (
      <button type="button" onClick={() => this.setState({ error: undefined })}>
        {error.code}
      </button>
    );
  }
}

/** A container whose services record their lives, and a root to render under it. */
export function world(isStrict) {
  const [built, faults, warnings] = [[], [], []];
  const make = (kind) => (id) => {
    const service = { kind, id, disposed: 0, dispose: () => service.disposed++ };
    built.push(service);
    return service;
  };
  const slowly = (kind) => (id) => sleep(30).then(() => make(kind)(id));
  const app = new Container({ onWarning: ({ code }) => warnings.push(code) })
    .register("id", { fromScope: true })
    .register("store", { useFactory: make("store"), deps: ["id"], lifetime: "scoped" })
    .register("slow", { useAsyncFactory: slowly("slow"), deps: ["id"], lifetime: "scoped" })
    .register("own", { useFactory: make("own"), deps: [] })
    .register("slowOwn", { useAsyncFactory: slowly("slowOwn"), deps: [] });
  const element = document.body.appendChild(document.createElement("div"));
  const mounted = new Set();
  const alive = (service, when) => service.disposed && faults.push(`${service.kind} was disposed in ${when}`);

  function User({ of = "store" }) {
    const service = useService(of);
    alive(service, "a render");
    useLayoutEffect(() => () => void alive(service, "a layout clean-up"), [service]);
    useEffect(() => {
      const use = { service };
      alive(service, "an effect");
      mounted.add(use);
      return () => {
        alive(service, "a clean-up");
        mounted.delete(use);
      };
    }, [service]);
    return <i>{`${service.kind}${service.id?.name ?? service.id ?? ""} `}</i>;
  }
  /** With `isNamed`, the provider has the id too. */
  const Page = ({ id = 1, isNamed, children }) => (
    <ScopeProvider id={isNamed ? id : undefined} setup={(scope) => scope.set("id", id)}>
      {children}
    </ScopeProvider>
  );
  const Mode = isStrict ? StrictMode : React.Fragment;
  const whole = (tree) => (
    <Mode>
      <ScopeProvider scope={app}>{tree}</ScopeProvider>
    </Mode>
  );
  let root;
  return {
    app,
    built,
    warnings,
    element,
    User,
    Page,
    inUse: () => [...mounted].map(({ service }) => service),
    open: () => app.inspect().scopes.length,
    render(tree) {
      root ??= createRoot(element);
      root.render(whole(tree));
    },
    hydrate(html, tree) {
      element.innerHTML = html;
      root = hydrateRoot(element, whole(tree), { onRecoverableError: (error) => faults.push(error.message) });
    },
    async shows(text) {
      for (let tries = 0; tries < 400 && visibleText(element) !== text; tries++) await sleep();
      await sleep();
      equal(visibleText(element), text);
    },
    async end() {
      const scoped = this.inUse().filter(({ id }) => id !== undefined);
      root.unmount();
      await sleep();
      equal(
        scoped.filter(({ disposed }) => disposed !== 1),
        [],
      );
      await app.dispose();
      equal([faults, built.filter(({ disposed }) => disposed !== 1)], [[], []]);
    },
  };
}

const never = new Promise(() => {});
export function Stuck() {
  throw never;
}

/** Takes long enough for React to yield in the middle of a transition. */
export function Heavy() {
  for (const start = performance.now(); performance.now() - start < 8; );
  return null;
}
