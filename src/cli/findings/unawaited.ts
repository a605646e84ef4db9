// Warns of a synchronous call that leads to something async.

import { isKeptForGood } from "../../container/launch.js";
import type { Plan } from "../../graph/plan.js";
import { explore, pathTo } from "../../graph/search.js";
import { KIND } from "../../registry/token.js";
import type { Doubt, Subject } from "./doubt.js";

const isBuiltByStart = (plan: Plan): boolean =>
  (plan.lifetime === "singleton" || isKeptForGood(plan)) && plan.registration?.startup.eager !== false;

const waits = ({ kind, registration }: Plan): boolean =>
  kind === "asyncFactory" || registration?.declaration.postConstruct.some((hook) => hook.async) === true;

/** The path to something async that building a plan would meet, in a container that has started. */
function pathToAsync(target: Plan): Plan[] | undefined {
  const mayWait = (plan: Plan): boolean => plan.async && !isBuiltByStart(plan);
  const reached = explore([target].filter(mayWait), (plan) => plan.deps.filter(mayWait));
  const culprit = [...reached.keys()].find(waits);
  return culprit && pathTo(culprit, reached);
}

function handlesOf(plan: Plan): Plan[] {
  return plan.deps.filter(({ name }) => name === "").flatMap((dep) => (dep.handle ? dep : handlesOf(dep)));
}

export function* unawaited(plan: Plan, { entries, isStarted }: Subject): Iterable<Doubt> {
  const code = "ASYNC_REQUIRED";
  const call = entries.get(plan.registration?.token)?.kind;
  const path = call === "resolve" || call === "resolveAll" ? pathToAsync(plan) : undefined;
  if (path) {
    const what = `${path.at(-1)?.name} is built asynchronously, so ${call} fails unless something has built it before.`;
    yield { code, what, fix: "Use `await resolveAsync(...)`, or an `injected` handler.", path };
  }
  for (const { handle, later } of handlesOf(plan)) {
    const unstarted = isStarted ? undefined : later.find((target) => isBuiltByStart(target) && waits(target));
    const rest = later.map(pathToAsync).find(Boolean) ?? (unstarted && [unstarted]);
    if (handle?.awaited || rest === undefined) continue;
    const kind = handle?.modifier[KIND];
    const unless = rest[0] === unstarted ? "start() has" : "something has";
    const what = `${rest.at(-1)?.name} is built asynchronously, so the function that ${kind}(...) gives ${plan.name} fails unless ${unless} built it before.`;
    yield {
      code,
      what,
      fix: `Write awaited(${kind}(...)), and await the function's result.`,
      path: [plan, ...rest],
    };
  }
}
