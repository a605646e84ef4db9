// Inspects a container, and joins what it says with what the program's source and its loading showed.

import { resolve } from "node:path";
import type { Container } from "../../container/container.js";
import type { Plan } from "../../graph/plan.js";
import { explore } from "../../graph/search.js";
import { namesConsumer } from "../../registry/consumers.js";
import { trace } from "../../registry/trace.js";
import type { Compiled } from "../load/compiled.js";
import { describeLoop } from "../load/imports.js";
import type { Heard } from "../load/listen.js";
import { shortPath } from "../load/locate.js";
import { dependentsIn, type Finding, type Findings, isService, type Service, sourceOf } from "../report.js";
import type { Facts } from "../scan/facts.js";
import { addEntries, type Entry } from "./entries.js";
import { routeFinder } from "./routes.js";
import { warningsOf } from "./warnings.js";

export function gather(container: Container, facts: Facts, heard: Heard, compiled: Compiled): Findings {
  const certain = new Set(container.validate().map(({ message }) => message));
  const entries = addEntries(container, facts, heard);
  let plans: readonly Plan[] = [];
  trace.described = (described) => {
    plans = described as Plan[];
  };
  const inspection = container.inspect();
  const tokenAt = (id: number): unknown => plans[id]?.registration?.token ?? plans[id]?.source;
  const entryAt = (id: number): Entry | undefined => entries.get(tokenAt(id));
  const routeAt = routeFinder();
  const services = inspection.services.map(({ instances: _, ...service }): Service => {
    const kind = entryAt(service.id)?.kind;
    const route = kind === "injected" && service.source && routeAt(service.source);
    if (kind)
      return { ...service, entry: kind === "injected" ? "handler" : "resolve", ...(route && { route }) };
    const registration = plans[service.id]?.registration;
    return registration && namesConsumer(registration) ? { ...service, perConsumer: true } : service;
  });

  const neededBy = dependentsIn(services);
  const reach = (finding: Finding): Finding => {
    // A missing token fails all that need it, though its path names only one.
    const start = finding.services.slice(finding.code === "NOT_REGISTERED" ? -1 : 0).slice(0, 1);
    const found = entries.size > 0 ? [...explore(start, neededBy).keys()].filter(entryAt) : [];
    return found.length > 0 ? { ...finding, entryPoints: found } : finding;
  };

  const elsewhere = new Set(facts.containers > 1 ? facts.registered.map((probe) => facts.read(probe)) : []);
  /** Why a problem that only an entry point leads to may be none. */
  const excuse = ({ message, services: ids, entryPoints = [] }: Finding): string | undefined => {
    if (certain.has(message)) return undefined;
    if (ids.some((id) => elsewhere.has(tokenAt(id)) && !isRegisteredHere(plans[id])))
      return "The program has other containers, and registers this somewhere, so the call may be meant for one of those.";
    const isExpected =
      ids.length === 2 && entryAt(ids[0] as number) && entryPoints.every((id) => entryAt(id)?.isTried);
    return isExpected ? "The call stands alone in a try block, so its failure may be expected." : undefined;
  };

  const problems: Finding[] = [];
  const warnings: Finding[] = [];
  for (const problem of inspection.problems.map(reach)) {
    const doubt = excuse(problem);
    if (doubt) warnings.push({ ...problem, message: problem.message.replace(/\n\n|$/, ` ${doubt}$&`) });
    else problems.push(withLoop(problem, services, compiled));
  }
  const named = (name: string): number | never[] =>
    services.find((service) => service.name === name)?.id ?? [];
  for (const { code, message, path } of heard.warnings)
    warnings.push({ code, message, path: [...path], services: path.flatMap(named) });
  warnings.push(...warningsOf({ plans, entries, facts, isStarted: heard.started === container }));
  return { services, problems, warnings: [...warnings, ...unchecked(services, facts)] };
}

/** A decorated class that provides itself is not. */
function isRegisteredHere(plan: Plan | undefined): boolean {
  return plan?.registration !== undefined && plan.graph.registry.list().includes(plan.registration);
}

/** In CommonJS a loop of imports throws nothing, and leaves a parameter's type undefined. */
function withLoop(problem: Finding, services: readonly Service[], compiled: Compiled): Finding {
  const file = /import loop/i.test(problem.message) && sourceOf(problem, services)?.file;
  const loop = file && describeLoop(resolve(file), compiled);
  return loop ? { ...problem, message: `${problem.message}\n\n${loop}` } : problem;
}

function unchecked(services: readonly Service[], { unread }: Facts): Finding[] {
  const messages = [
    !services.some(isService) &&
      "The container has no services, and no handler or call of resolve leads to any.\n\nName the file that registers the services or mounts the routes. A decorated class is checked only if something leads to it.",
    unread.length > 0 &&
      `The calls of resolve in ${unread.map(shortPath).join(", ")} were not checked, as there is no compiler to read them with.\n\nInstall one: npm install --save-dev typescript@5`,
  ];
  return messages.flatMap((message) =>
    message ? { code: "NOT_CHECKED", message, path: [], services: [] } : [],
  );
}
