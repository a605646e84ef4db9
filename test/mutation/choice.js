// Chooses the tests for a mutant, and their order.

import { lastKiller } from "./killers.js";

/** A mutant that fewer suitable tests reach gets every test that reaches it. */
const FEW = 25;
/** Two tests are alike if they reach the same of this many mutants on either side. */
const NEAR = 40;
/** How many tests that are alike a mutant gets. A low number is quick, and may miss kills. */
const ALIKE = Number(process.env.MUTATION_ALIKE ?? Infinity);

/** Whether a test is quick, or is about the mutant's own folder. All the others would cost each survivor a minute. */
function suits(test, path) {
  if (test.isLarge) return false;
  if (test.tier === "generated") return /src.resolve.generated/.test(path);
  return !test.file.includes("/servers/") || /src.http/.test(path);
}

/** After its last killer come the tests that are quick, that are unlike those before them, and that have `kills` in the same file. */
export function choose(mutant, reaching, kills) {
  const { id, fileName } = mutant;
  const killer = lastKiller(mutant);
  const byTime = reaching.toSorted((a, b) => a.time - b.time);
  const suited = byTime.filter((test) => suits(test, fileName));
  const others = byTime.filter((test) => !suits(test, fileName));
  const seen = new Map();
  const chosen = [];
  for (const [index, test] of [...suited, ...others].entries()) {
    const near = test.reach.slice(Math.max(0, id - NEAR), Number(id) + NEAR);
    const alike = seen.get(near) ?? 0;
    seen.set(near, alike + 1);
    // Any other test has to take a path of its own. A model always does.
    const isWanted =
      index < suited.length || suited.length < FEW
        ? alike < ALIKE
        : alike < 2 && !test.file.includes("/model/");
    const cost = ((test.time + 2) * (alike + 1)) / (1 + 20 * (kills[test.id] ?? 0));
    if (test.name === killer) chosen.push({ test, cost: 0 });
    else if (isWanted) chosen.push({ test, cost });
  }
  return chosen.sort((a, b) => a.cost - b.cost).map(({ test }) => test);
}
