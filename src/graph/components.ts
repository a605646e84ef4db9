// Orders a graph with dependencies first, and finds its loops.

interface Visit<N> {
  readonly node: N;
  readonly index: number;
  readonly successors: readonly N[];
  next: number;
  /** The earliest unfinished node that it reaches; `Infinity` once its component is out. */
  low: number;
}

/**
 * The strongly connected components reachable from `roots`, each after everything it leads to.
 * This is Tarjan's algorithm on an explicit stack, so the depth of the graph does not matter.
 */
export function components<N>(roots: Iterable<N>, successorsOf: (node: N) => readonly N[]): N[][] {
  const found: N[][] = [];
  const visits = new Map<N, Visit<N>>();
  const unfinished: Visit<N>[] = [];
  const trail: Visit<N>[] = [];
  const open = (node: N): void => {
    const visit = { node, index: visits.size, successors: successorsOf(node), next: 0, low: visits.size };
    visits.set(node, visit);
    unfinished.push(visit);
    trail.push(visit);
  };
  for (const root of roots) {
    if (!visits.has(root)) open(root);
    for (let visit = trail.at(-1); visit !== undefined; visit = trail.at(-1)) {
      if (visit.next < visit.successors.length) {
        const successor = visit.successors[visit.next] as N;
        const known = visits.get(successor);
        if (known === undefined) open(successor);
        else {
          visit.low = Math.min(visit.low, known.low);
          visit.next++;
        }
        continue;
      }
      trail.pop();
      if (visit.low < visit.index) continue;
      const members = unfinished.splice(unfinished.lastIndexOf(visit));
      for (const member of members) member.low = Infinity;
      found.push(members.map((member) => member.node));
    }
  }
  return found;
}
