// Warns of a member of an `all(...)` group that drops out, because its module does not export it.

import { type Plan, successorsOf } from "../../graph/plan.js";
import { queryOf } from "../../graph/query.js";
import { explore } from "../../graph/search.js";
import { originalOf } from "../../registry/consumers.js";
import { lookupFor } from "../../registry/lookup.js";
import { keysOf, type Registration } from "../../registry/registration.js";
import type { Doubt, Subject } from "./doubt.js";

export function* unexported({ plans }: Subject): Iterable<Doubt> {
  // A provider that its own module uses is private on purpose.
  const needed = [...explore(plans, successorsOf).keys()].flatMap(successorsOf);
  const settled = new Set(needed.map(({ registration }) => registration && originalOf(registration)));
  for (const plan of plans) {
    for (const member of leftOutOf(plan)) {
      if (settled.has(member)) continue;
      settled.add(member);
      const { name, module, origin } = member;
      yield {
        code: "NOT_EXPORTED",
        what: `${plan.name} asks for all(${name}), and will not get the one that the module ${module?.name} registers, which is private and unused.`,
        fix: `Add ${name} to the exports of ${module?.name}. If it is no member of the group, give it a token of its own.`,
        path: [plan],
        ...(origin && { source: origin }),
      };
    }
  }
}

function leftOutOf({ graph: { registry }, registration, deps }: Plan): Registration[] {
  return (registration?.dependencies ?? []).flatMap((dependency, index) => {
    // Reading a dependency that is missing may throw.
    const query =
      deps[index]?.kind === "missing"
        ? undefined
        : queryOf(dependency, lookupFor(registration as Registration));
    if (!query?.many) return [];
    const { key } = query.lookup;
    return registry
      .every(query.token)
      .filter((each) => each.privateTo && !each.into && !each.replaces && registry.counts(each))
      .filter((each) => key === undefined || keysOf(each).includes(key));
  });
}
