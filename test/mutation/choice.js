// Chooses the tests for a mutant, and their order.

import { lastKiller } from "./killers.js";

/** A mutant that fewer suitable tests reach gets every test that reaches it. */
const FEW = 25;
/** Two tests are alike if they reach the same of this many mutants on either side. */
const NEAR = 40;
/** How many tests that are alike a mutant gets. A low number is quick, and may miss kills. */
const ALIKE = Number(process.env.MUTATION_ALIKE ?? Infinity);

/** Whether a test is quick, or is about the mutant's own folder. The others would cost each survivor a minute. */
function suits(test, path) {
  if (test.isLarge) return false;
  if (test.tier === "generated") return /src.resolve.generated/.test(path);
  return !test.file.includes("/servers/") || /src.http/.test(path);
}

/** After its last killer come the tests that are quick, that are unlike those before them, and that have `kills` in the same file. */
export function choose(mutant, reaching, kills) {
  const { id, fileName } = mutant;
  const killer = lastKiller(mutant);
  const suited = reaching.filter((test) => suits(test, fileName));
  const seen = new Map();
  return (suited.length < FEW ? reaching : suited)
    .toSorted((a, b) => a.time - b.time)
    .map((test) => {
      if (test.name === killer) return { test, alike: 0, cost: 0 };
      const near = test.reach.slice(Math.max(0, id - NEAR), Number(id) + NEAR);
      const alike = seen.get(near) ?? 0;
      seen.set(near, alike + 1);
      return { test, alike, cost: ((test.time + 2) * (alike + 1)) / (1 + 20 * (kills[test.id] ?? 0)) };
    })
    .filter(({ test, alike }) => alike < ALIKE || kills[test.id])
    .sort((a, b) => a.cost - b.cost)
    .map(({ test }) => test);
}
