/** Walks breadth first, and maps each node reached to the one it was first reached from. */
export function explore<N>(
  roots: Iterable<N>,
  successorsOf: (node: N) => readonly N[],
): Map<N, N | undefined> {
  const reached = new Map<N, N | undefined>();
  for (const root of roots) reached.set(root, undefined);
  for (const node of reached.keys()) {
    for (const successor of successorsOf(node)) if (!reached.has(successor)) reached.set(successor, node);
  }
  return reached;
}

/** The shortest way from a root of `explore` to a node that it reached. */
export function pathTo<N>(node: N, reached: ReadonlyMap<N, N | undefined>): N[] {
  const path: N[] = [];
  for (let at: N | undefined = node; at !== undefined; at = reached.get(at)) path.push(at);
  return path.reverse();
}
