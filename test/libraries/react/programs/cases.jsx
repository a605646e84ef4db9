// What React may do to a provider. Each case runs in Chromium, on React's own scheduler, and throws if it fails.
import * as React from "react";
import { Suspense, startTransition, useEffect, useLayoutEffect, useRef } from "react";
import { flushSync } from "react-dom";
import { hydrateRoot } from "react-dom/client";
import { all, keyed } from "scopewright/core";
import { ScopeProvider, useScope, useService } from "scopewright/react";
import { LIBRARY_CASES } from "./libraries.jsx";
import { SEQUENCES } from "./sequences.jsx";
import { Boundary, equal, Heavy, Stuck, sleep, visibleText, world } from "./world.jsx";

const CASES = {
  ...LIBRARY_CASES,
  ...SEQUENCES,

  async "opens one scope, and disposes it after its children's clean-ups"(w) {
    w.render(
      <w.Page>
        <w.User />
        <w.User />
      </w.Page>,
    );
    await w.shows("store1 store1");
    equal([w.open(), w.built.length], [1, 1]);
    w.render(null);
    await w.shows("");
    equal([w.open(), w.built[0].disposed], [0, 1]);
  },

  async "mounts its children with their parent, so that refs are set"(w) {
    const seen = [];
    function Form() {
      const input = useRef(null);
      useLayoutEffect(() => void seen.push(input.current?.tagName), []);
      return (
        <w.Page>
          <input ref={input} />
        </w.Page>
      );
    }
    flushSync(() => w.render(<Form />));
    equal(seen[0], "INPUT");
  },

  async "nests, and gives the nearest scope"(w) {
    const Id = () => useScope().get("id");
    w.render(
      <w.Page>
        <w.User />
        <w.Page id={2}>
          <w.User />
          <Id />
        </w.Page>
      </w.Page>,
    );
    await w.shows("store1 store2 2");
    equal(
      w.app.inspect().scopes.map(({ scopes }) => scopes.length),
      [1],
    );
  },

  async "keeps one transient for each component, through modifiers made in each render"(w) {
    w.app.register("own", { useFactory: () => ({}), key: "k" });
    const seen = [[], []];
    function Asker({ index }) {
      const values = [useService(all("own")), useService(keyed("own", "k"))];
      useEffect(() => void seen[index].push(...values));
      return null;
    }
    for (let round = 0; round < 3; round++) {
      w.render(
        <>
          <Asker index={0} />
          <Asker index={1} />
        </>,
      );
      await sleep();
    }
    equal([new Set(seen[0]).size, new Set(seen.flat()).size], [2, 4]);
  },

  async "suspends beneath a boundary inside the provider"(w) {
    w.render(
      <w.Page>
        <Suspense fallback="wait">
          <w.User of="slow" />
          <w.User of="slow" />
        </Suspense>
      </w.Page>,
    );
    await w.shows("slow1 slow1");
    equal([w.open(), w.built.length], [1, 1]);
  },

  async "suspends beneath a boundary outside the provider, and with ids builds once"(w) {
    w.render(
      <Suspense fallback="wait">
        <w.Page isNamed>
          <w.Page id={2} isNamed>
            <w.User of="slow" />
          </w.Page>
        </w.Page>
      </Suspense>,
    );
    await w.shows("slow2");
    equal([w.open(), w.built.length], [1, 1]);
  },

  async "does so with no ids"(w) {
    w.render(
      <Suspense fallback="wait">
        <w.Page>
          <w.Page id={2}>
            <w.User of="slow" />
          </w.Page>
        </w.Page>
      </Suspense>,
    );
    await w.shows("slow2");
  },

  async "does so when setup makes a new object each time"(w) {
    const setup = (scope) => scope.set("id", { name: "x" });
    w.render(
      <Suspense fallback="wait">
        <ScopeProvider setup={setup}>
          <w.User of="slow" />
        </ScopeProvider>
      </Suspense>,
    );
    await w.shows("slowx");
  },

  async "does so when the component waits for a scoped service's own promise"(w) {
    const load = () => {
      const query = { promise: sleep(30).then(() => Object.assign(query, { text: "loaded" })) };
      return query;
    };
    w.app.register("query", { useFactory: load, lifetime: "scoped" });
    function Reader() {
      const { text, promise } = useService("query");
      if (!text) throw promise;
      return text;
    }
    w.render(
      <Suspense fallback="wait">
        <w.Page>
          <Reader />
        </w.Page>
      </Suspense>,
    );
    await w.shows("loaded");
  },

  async "keeps the old page on screen while a transition waits"(w) {
    const page = (id) => (
      <Suspense fallback="wait">
        <w.Page key={id} id={id} isNamed>
          <w.User of="slow" />
        </w.Page>
      </Suspense>
    );
    w.render(page(1));
    await w.shows("slow1");
    const texts = new Set();
    new MutationObserver(() => texts.add(visibleText(w.element))).observe(w.element, {
      childList: true,
      subtree: true,
    });
    startTransition(() => w.render(page(2)));
    await w.shows("slow2");
    equal([[...texts], w.open()], [["slow2"], 1]);
  },

  async "gives identical siblings a scope each, though their render is cut into slices"(w) {
    const rows = Array.from({ length: 8 }, (_, key) => (
      <w.Page key={key}>
        <Suspense>
          <w.User of="slow" />
        </Suspense>
        <w.User />
        <Heavy />
      </w.Page>
    ));
    startTransition(() => w.render(rows));
    await w.shows("slow1 store1 ".repeat(8).trim());
    equal([new Set(w.inUse()).size, w.open()], [16, 8]);
  },

  async "gives each component its own async transient"(w) {
    const Two = () => `${useService("slowOwn").kind} ${useService("slow").kind} `;
    const user = <w.User of="slowOwn" />;
    w.render(
      <w.Page>
        <Suspense>
          {user}
          <Heavy />
          {user}
          <Heavy />
          {user}
          <Two />
        </Suspense>
      </w.Page>,
    );
    await w.shows("slowOwn slowOwn slowOwn slowOwn slow");
    equal(new Set(w.inUse()).size, 3);
  },

  async "sends a failure to the error boundary, and builds anew when that is reset"(w) {
    let isDown = true;
    let tries = 0;
    const connect = () =>
      ++tries && sleep().then(() => (isDown ? Promise.reject(new Error("down")) : { kind: "up" }));
    w.app.register("flaky", { useAsyncFactory: connect, lifetime: "scoped" });
    w.render(
      <Boundary>
        <Suspense fallback="wait">
          <w.Page>
            <w.User of="flaky" />
          </w.Page>
        </Suspense>
      </Boundary>,
    );
    await w.shows("BUILD_FAILED");
    for (let round = 0; round < 3; round++) {
      await sleep(50);
      const before = tries;
      w.element.querySelector("button").click();
      await sleep(100);
      await w.shows("BUILD_FAILED");
      equal(tries > before, true);
    }
    isDown = false;
    await sleep(50);
    w.element.querySelector("button").click();
    await w.shows("up");
  },

  async "opens a new scope when a boundary above it is reset"(w) {
    let isBroken = true;
    w.app.register("state", { useFactory: () => ({ isBroken }), lifetime: "scoped" });
    function Reader() {
      if (useService("state").isBroken) throw Object.assign(new Error("broken"), { code: "BROKEN" });
      return "mended";
    }
    flushSync(() =>
      w.render(
        <Boundary>
          <w.Page>
            <Reader />
          </w.Page>
        </Boundary>,
      ),
    );
    await w.shows("BROKEN");
    isBroken = false;
    await sleep(250);
    w.element.querySelector("button").click();
    await w.shows("mended");
  },

  async "does not give one page the abandoned scope of another"(w) {
    function Profile({ user }) {
      const store = useService("store");
      store.user ??= user;
      return `${useService("slow").kind} ${store.user}`;
    }
    const page = (user) => (
      <Suspense fallback="wait">
        <w.Page key={user}>
          <Profile user={user} />
        </w.Page>
      </Suspense>
    );
    flushSync(() => w.render(page("alice")));
    await sleep(5);
    w.render(page("bob"));
    await w.shows("slow bob");
  },

  async "does not do so when the pages differ only in an object"(w) {
    function Profile({ user }) {
      const store = useService("store");
      store.user ??= user;
      return `${useService("slow").kind} ${store.user.name}`;
    }
    const page = (name) => (
      <Suspense fallback="wait">
        <w.Page key={name}>
          <Profile user={{ name }} />
        </w.Page>
      </Suspense>
    );
    flushSync(() => w.render(page("alice")));
    await sleep(5);
    w.render(page("bob"));
    await w.shows("slow bob");
  },

  async "runs no effect on another row's service in a long transition"(w) {
    const strays = [];
    function Row({ row }) {
      const store = useService("store");
      store.row ??= row;
      for (const start = performance.now(); performance.now() - start < 3; );
      useEffect(() => void (store.row !== row && strays.push(row)));
      return ".";
    }
    const rows = Array.from({ length: 150 }, (_, key) => (
      <w.Page key={key}>
        <Row row={{ key }} />
      </w.Page>
    ));
    startTransition(() => w.render(rows));
    await w.shows(".".repeat(150));
    equal([strays, w.open()], [[], 150]);
  },

  async "keeps the scope of an id for a query, however long that takes"(w) {
    const { setTimeout: real } = window;
    window.setTimeout = (work, time) => real(work, time === 10_000 ? 100 : time);
    let loads = 0;
    const load = (time) => {
      const query = { promise: sleep(time).then(() => Object.assign(query, { text: `loaded ${time}` })) };
      loads++;
      return query;
    };
    w.app.register("query", { useFactory: load, deps: ["id"], lifetime: "scoped" });
    function Reader() {
      const { text, promise } = useService("query");
      if (!text) throw promise;
      return text;
    }
    for (const time of [1, 30, 500]) {
      w.render(
        <Suspense key={time} fallback="wait">
          <w.Page id={time} isNamed>
            <Reader />
          </w.Page>
        </Suspense>,
      );
      await w.shows(`loaded ${time}`);
    }
    window.setTimeout = real;
    equal([loads, w.open()], [3, 1]);
  },

  async "finishes queries that outlast their drafts, side by side and with no id"(w) {
    const { setTimeout: real } = window;
    window.setTimeout = (work, time) => real(work, time === 10_000 ? 100 : time);
    const load = () => {
      const query = { promise: sleep(300).then(() => Object.assign(query, { text: "loaded " })) };
      return query;
    };
    w.app.register("query", { useFactory: load, lifetime: "scoped" });
    function Reader() {
      const { text, promise } = useService("query");
      if (!text) throw promise;
      return text;
    }
    const pages = [1, 2, 3].map((id) => (
      <Suspense key={id} fallback="wait">
        <w.Page id={id} isNamed={id < 3}>
          <Reader />
        </w.Page>
      </Suspense>
    ));
    for (const count of [1, 2, 3]) {
      w.render(pages.slice(0, count));
      await sleep(40);
    }
    await w.shows("loaded loaded loaded").finally(() => Object.assign(window, { setTimeout: real }));
  },

  async "does not give a hydrating root the scope of another root"(w) {
    const other = document.body.appendChild(document.createElement("div"));
    other.innerHTML = "<!--$--><i>store1 </i><!--/$-->";
    const page = (id, extra) => (
      <Suspense>
        <w.Page id={id}>
          <w.User />
          {extra}
        </w.Page>
      </Suspense>
    );
    const first = hydrateRoot(other, <ScopeProvider scope={w.app}>{page(1, <Stuck />)}</ScopeProvider>);
    while (w.built.length === 0) await sleep();
    w.hydrate("<!--$--><i>store2 </i><!--/$-->", page(2));
    while (w.inUse().length === 0) await sleep();
    equal(
      w.inUse().map(({ id }) => id),
      [2],
    );
    first.unmount();
  },

  async "disposes the abandoned scope of an id once another has come, or the provider above has gone"(w) {
    const { setTimeout: real } = window;
    window.setTimeout = (work, time) => real(work, time === 10_000 ? 100 : time);
    const counts = [];
    for (const id of [1, 2, undefined]) {
      const page = (
        <ScopeProvider scope={w.app}>
          <Suspense fallback="wait">
            <w.Page id={id} isNamed>
              <w.User />
              <Stuck />
            </w.Page>
          </Suspense>
        </ScopeProvider>
      );
      w.render(id && page);
      await sleep(600);
      counts.push(w.open());
    }
    window.setTimeout = real;
    equal(counts, [1, 1, 0]);
  },

  async "warns once of two providers with one id, and gives each a scope"(w) {
    const twins = (key) =>
      [1, 2].map((each) => (
        <w.Page key={`${key} ${each}`} isNamed>
          <w.User />
        </w.Page>
      ));
    // One that takes another's place is no twin of it.
    for (const key of "ab") {
      w.render(twins(key)[0]);
      await w.shows("store1");
    }
    equal(w.warnings, []);
    for (const key of "cd") {
      w.render(twins(key));
      await w.shows("store1 store1");
    }
    equal([w.warnings, new Set(w.inUse()).size, w.open()], [["INVALID_ARGUMENT"], 2, 2]);
  },

  async "disposes the scope of a provider that unmounts while it waits"(w) {
    let scope;
    let isMounted = false;
    function Marker() {
      useLayoutEffect(() => {
        isMounted = true;
      }, []);
    }
    function Waiter() {
      const own = useScope();
      if (isMounted) scope = own;
      useService("slow");
    }
    const setup = (own) => own.set("id", {});
    w.render(
      <Suspense fallback="wait">
        <Marker />
        <ScopeProvider setup={setup}>
          <Waiter />
        </ScopeProvider>
      </Suspense>,
    );
    for (let tries = 0; tries < 1000 && scope === undefined; tries++) await sleep(1);
    flushSync(() => w.render(null));
    await sleep(100);
    equal(scope.disposed, true);
  },

  async "sends mistakes to the error boundary"(w) {
    const mistakes = [
      <w.User key="unknown" of="unknown" />,
      <w.User key="no scope" />,
      <ScopeProvider key="async" setup={async () => {}} />,
      <ScopeProvider key="both" scope={w.app} name="page" />,
      <ScopeProvider key="undefined" scope={undefined} />,
      <ScopeProvider key="offered" scope={w.app} id={0} />,
      <ScopeProvider key="object" id={{}} />,
    ];
    w.render(
      mistakes.map((each) => (
        <p key={each.key}>
          <Boundary>{each}</Boundary>
        </p>
      )),
    );
    await w.shows(["NOT_REGISTERED", "NO_SCOPE", ...Array(5).fill("INVALID_ARGUMENT")].join("\n\n"));
    equal(w.open(), 0);
  },

  async "gives a failed disposal to onWarning"(w) {
    const useFactory = () => ({ kind: "bad", dispose: () => Promise.reject(new Error("no")) });
    w.app.register("bad", { useFactory, lifetime: "scoped" });
    w.render(
      <w.Page>
        <w.Page>
          <w.User of="bad" />
        </w.Page>
      </w.Page>,
    );
    await w.shows("bad");
    w.render(null);
    await w.shows("");
    equal(w.warnings, ["DISPOSE_FAILED"]);
  },

  async "keeps its scope while Suspense hides it, and disposes it if it is removed there"(w) {
    const page = (extra) => (
      <Suspense fallback="wait">
        <w.Page>
          <w.User />
          {extra}
        </w.Page>
      </Suspense>
    );
    w.render(page());
    await w.shows("store1");
    w.render(page(<Stuck />));
    await w.shows("wait");
    equal(
      w.built.map(({ disposed }) => disposed),
      [0],
    );
    w.render(null);
    await w.shows("");
    equal(w.open(), 0);
  },

  async "keeps its scope while Activity, where React has it, hides it"(w) {
    const Activity =
      React.Activity ?? (({ mode, children }) => <div hidden={mode === "hidden"}>{children}</div>);
    for (const mode of ["visible", "hidden", "visible", "hidden"]) {
      w.render(
        <Activity mode={mode}>
          <w.Page>
            <w.User />
          </w.Page>
        </Activity>,
      );
      await w.shows(mode === "hidden" ? "" : "store1");
    }
    equal(
      w.built.map(({ disposed }) => disposed),
      [0],
    );
    w.render(null);
    await sleep(100);
    equal(w.open(), 0);
  },

  async "follows a change of the scope above it"(w) {
    const [first, second] = [w.app.createScope(), w.app.createScope()];
    for (const scope of [first, second]) {
      w.render(
        <ScopeProvider scope={scope}>
          <w.Page isNamed>
            <Suspense fallback="wait">
              <w.User of="slow" />
            </Suspense>
          </w.Page>
        </ScopeProvider>,
      );
      await sleep(100);
      await w.shows("slow1");
    }
    equal([w.built.map(({ disposed }) => disposed), first.disposed], [[1, 0], false]);
  },

  async "does not pile up the scopes of abandoned renders"(w) {
    for (let round = 0; round < 60; round++) {
      w.render(
        <Suspense fallback="wait">
          <w.Page>
            <w.User />
            <Stuck />
          </w.Page>
        </Suspense>,
      );
      await sleep(5);
    }
    equal(w.open() <= 3, true);
  },

  async "disposes the scopes of abandoned renders that nothing takes over"(w) {
    const { setTimeout: real } = window;
    window.setTimeout = (work, time) => real(work, time === 10_000 ? 400 : time);
    for (let id = 0; id < 20; id++) {
      w.render(
        <Suspense fallback="wait">
          <ScopeProvider name={`page ${id}`} setup={(scope) => scope.set("id", id)}>
            <w.User />
            <Stuck />
          </ScopeProvider>
        </Suspense>,
      );
      await sleep(5);
    }
    w.render(null);
    await sleep(5);
    const before = w.open();
    await sleep(1000);
    window.setTimeout = real;
    equal([before > 1, w.open()], [true, 0]);
  },

  async "hydrates, and keeps the server's elements while a service is built"(w) {
    w.hydrate(
      "<!--$--><i>slow1 </i><!--/$-->",
      <Suspense fallback="wait">
        <w.Page>
          <w.User of="slow" />
        </w.Page>
      </Suspense>,
    );
    const before = w.element.querySelector("i");
    for (let tries = 0; tries < 200 && w.inUse().length === 0; tries++) await sleep();
    equal([w.element.querySelector("i") === before, w.inUse().length, w.open()], [true, 1, 1]);
  },
};

globalThis.cases = Object.keys(CASES);
globalThis.runCase = async (name, isStrict) => {
  const w = world(isStrict);
  await CASES[name](w);
  await w.end();
};
