// Random, seeded sequences of navigation, suspension, transitions and errors.
import { Fragment, Suspense, startTransition, useEffect, useLayoutEffect } from "react";
import { ScopeProvider, useService } from "scopewright/react";
import { Boundary, equal, Heavy, sleep } from "./world.jsx";

const SEEDS = 12;

function randomFrom(seed) {
  let state = seed * 7919;
  return (count) => {
    state = (state * 48_271) % 2_147_483_647;
    return Math.floor(state / 1000) % count;
  };
}

/** Providers differ in nothing that they show: no value, and no plain prop. */
async function play(w, seed) {
  const random = randomFrom(seed);
  const faults = [];
  const broken = new Set();
  const load = () => {
    const query = { promise: sleep(random(30)).then(() => Object.assign(query, { isLoaded: true })) };
    return query;
  };
  const app = w.app.createChild().register("query", { useFactory: load, lifetime: "scoped" });

  function Content({ page }) {
    const store = useService("store");
    const check = (when) => {
      store.page ??= page;
      if (store.page !== page) faults.push(`${page.name} had the scope of ${store.page.name} in ${when}`);
      if (store.disposed) faults.push(`${page.name} had a disposed service in ${when}`);
    };
    check("a render");
    useLayoutEffect(() => check("a layout effect"));
    useEffect(() => check("an effect") ?? (() => check("a clean-up")));
    useService(page.waits === 1 ? "slow" : "store");
    const query = useService("query");
    if (page.waits === 2 && !query.isLoaded) throw query.promise;
    if (broken.has(page)) throw Object.assign(new Error("broken"), { code: "BROKEN" });
    return `${page.name} `;
  }
  const pageNamed = (name, depth = 0) => ({
    name,
    hasId: random(2),
    waits: random(3),
    boundary: random(3),
    isHeavy: random(3) === 0,
    inner: depth === 0 && random(3) === 0 ? pageNamed(`${name}+`, 1) : undefined,
  });
  function render(page) {
    const [Outside, Inside] = [1, 2].map((place) => (page.boundary === place ? Suspense : Fragment));
    return (
      <Outside key={page.name}>
        <ScopeProvider id={page.hasId ? page.name : undefined} setup={(scope) => scope.set("id", 1)}>
          <Inside>
            <Content page={page} />
            {page.isHeavy && <Heavy />}
            {page.inner && render(page.inner)}
          </Inside>
        </ScopeProvider>
      </Outside>
    );
  }
  const pages = [..."abcde"].map((name) => pageNamed(name));
  const show = (shown, key) =>
    w.render(
      <ScopeProvider key={seed} scope={app}>
        <Boundary key={key}>
          <Suspense fallback="wait">{shown.map(render)}</Suspense>
        </Boundary>
      </ScopeProvider>,
    );

  let resets = 0;
  for (let step = 0; step < 12; step++) {
    if (broken.size > 0 && random(2)) resets++;
    broken.clear();
    if (random(6) === 0) broken.add(pages[random(5)]);
    if (broken.size > 0) resets += 1000;
    const shown = pages.filter(() => random(2));
    if (random(2)) startTransition(() => show(shown, resets));
    else show(shown, resets);
    await sleep([0, 2, 10, 40][random(4)]);
  }
  broken.clear();
  show(pages, "last");
  await w.shows(pages.flatMap(({ name, inner }) => (inner ? [name, inner.name] : name)).join(" "));
  equal([seed, faults, w.warnings], [seed, [], []]);
}

export const SEQUENCES = {
  async "gives no component another provider's scope or a disposed service, in random sequences"(w) {
    for (let seed = 1; seed <= SEEDS; seed++) await play(w, seed);
  },
};
