// The work of each scenario, as data. Every library is wired from the same graph.

const range = (count) => Array.from({ length: count }, (_, index) => index);
const service = (name, lifetime, deps = [], extra = {}) => ({ name, lifetime, deps, ...extra });
const singletons = (count) => range(count).map((n) => service(`Single${n}`, "singleton"));

/** Eight trees of 13 transients each, every one a class of its own, over ten singletons. */
function trees() {
  const services = singletons(10);
  const roots = range(8).map((tree) => {
    const branches = range(3).map((branch) => {
      const leaves = range(3).map((leaf) =>
        service(`Leaf${tree}x${branch}x${leaf}`, "transient", [`Single${(tree + 3 * branch + leaf) % 10}`]),
      );
      const node = service(
        `Branch${tree}x${branch}`,
        "transient",
        leaves.map(({ name }) => name),
      );
      services.push(...leaves, node);
      return node.name;
    });
    services.push(service(`Tree${tree}`, "transient", branches));
    return `Tree${tree}`;
  });
  return { services, roots };
}

/** Eight routes, each with three scoped and three transient classes of its own, over three singletons. */
function routes(async) {
  const services = [...singletons(3), service("Context", "value")];
  const roots = range(8).map((n) => {
    services.push(
      service(`Unit${n}`, "scoped", ["Single0", "Context"], { disposable: true, async }),
      service(`Users${n}`, "scoped", [`Unit${n}`]),
      service(`Orders${n}`, "scoped", [`Unit${n}`, "Single1"]),
      service(`Auth${n}`, "transient", [`Users${n}`, "Single2"]),
      service(`Checkout${n}`, "transient", [`Orders${n}`, `Users${n}`]),
      service(`Handler${n}`, "transient", [`Auth${n}`, `Checkout${n}`, "Context"]),
    );
    return `Handler${n}`;
  });
  return { services, roots, request: true, async };
}

/** Singletons that each need two earlier ones. */
export function layered(count) {
  const services = range(count).map((n) =>
    service(`Single${n}`, "singleton", n < 3 ? [] : [`Single${n >> 1}`, `Single${Math.floor(n / 3) - 1}`]),
  );
  return { services, roots: services.map(({ name }) => name) };
}

export const GRAPHS = {
  singleton: () => layered(50),
  transient: trees,
  request: () => routes(false),
  async: () => routes(true),
  fork: () => ({
    ...layered(300),
    roots: ["Single299", "Single250", "Single200", "Single150"],
    mocked: "Single0",
  }),
  cold: () => ({ ...layered(1000), cold: true }),
  coldInject: () => ({ ...layered(1000), cold: true, injects: true }),
  coldStart: () => ({ ...layered(1000), cold: true, starts: true }),
  cold10k: () => ({ ...layered(10_000), cold: true }),
};

/** The services that a root is made of, dependencies first. */
export function partsOf(graph, root) {
  const byName = new Map(graph.services.map((each) => [each.name, each]));
  const parts = new Set();
  const visit = (name) => {
    const found = byName.get(name);
    if (found.lifetime === "singleton" || found.lifetime === "value" || parts.has(found)) return;
    found.deps.forEach(visit);
    parts.add(found);
  };
  visit(root);
  return [...parts];
}
