// The graph that the page holds, and the questions that it asks of it.

export const { services, views, arrows, problems, warnings, leastScale } = JSON.parse(
  document.getElementById("data").textContent,
);

const templates = document.querySelectorAll("template");
for (const [id, view] of views.entries()) {
  Object.assign(view, {
    key: `g${id}`,
    parent: views[view.parent],
    picture: templates[id].content.firstChild,
  });
  for (const member of view.services)
    Object.assign(services[member], { key: `s${member}`, view, dependents: [] });
}
for (const { id, dependencies } of services) {
  for (const edge of dependencies) services[edge.id].dependents.push({ id, modifiers: edge.modifiers });
}

/** The views from the whole graph down to this one. */
export const trailOf = (view) => (view ? [...trailOf(view.parent), view] : []);

export const servicesIn = (view) => services.filter((service) => trailOf(service.view).includes(view));

/** Everything that a service leads to by one kind of edge, nearest first, and itself among them. */
export function reach(service, direction) {
  const reached = new Set([service]);
  for (const each of reached) for (const { id } of each[direction]) reached.add(services[id]);
  return reached;
}

/** What holds a service, each before what it holds in turn. Values, aliases and entry points are not disposed. */
export function disposedBefore(service) {
  const [seen, order] = [new Set([service]), []];
  // A chain of services may be deeper than the call stack.
  const stack = [[service, service.dependents.values()]];
  while (stack.length > 0) {
    const next = services[stack.at(-1)[1].next().value?.id];
    if (next === undefined) order.push(stack.pop()[0]);
    else if (!seen.has(next)) {
      seen.add(next);
      stack.push([next, next.dependents.values()]);
    }
  }
  return order.filter((each) => each !== service && each.look !== "value" && each.look !== "entry");
}
