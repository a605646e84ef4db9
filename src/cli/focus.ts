// Cuts a graph down to one service and its neighbours.

import { didYouMean } from "../errors/suggest.js";
import { explore } from "../graph/search.js";
import { CannotRun, dependentsIn, type Finding, type Graph } from "./report.js";

/** The services of that name, all that they need, and all that needs them. */
export function focusOn({ services, problems, warnings, ignored }: Graph, name: string): Graph {
  const centre = services
    .filter((service) => service.name === name || service.route === name)
    .map(({ id }) => id);
  if (centre.length === 0) {
    const names = services.map((service) => service.route ?? service.name);
    throw new CannotRun(`No service is called "${name}".${didYouMean(name, names)}`);
  }
  const below = explore(centre, (id) => services[id]?.dependencies.map((needed) => needed.id) ?? []);
  const above = explore(centre, dependentsIn(services));

  // An id is an index, so what is kept is numbered anew.
  const kept = services.filter(({ id }) => below.has(id) || above.has(id));
  const ids = new Map(kept.map(({ id }, index) => [id, index]));
  const renumber = (id: number): number => ids.get(id) as number;
  const among = <F extends Finding>(findings: readonly F[]): F[] =>
    findings
      .filter((finding) => finding.services.every((id) => ids.has(id)))
      .map((finding) => ({
        ...finding,
        services: finding.services.map(renumber),
        entryPoints: finding.entryPoints?.filter((id) => ids.has(id)).map(renumber),
      }));
  return {
    services: kept.map((service) => ({
      ...service,
      id: renumber(service.id),
      dependencies: service.dependencies
        .filter(({ id }) => ids.has(id))
        .map((edge) => ({ ...edge, id: renumber(edge.id) })),
    })),
    problems: among(problems),
    warnings: among(warnings),
    ignored: among(ignored),
  };
}
