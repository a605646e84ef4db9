// Breadth-first search, over any kind of node.

/** Walks breadth first, and maps each node reached to the one it was first reached from. It stops at a goal. */
export function explore<N>(
  roots: Iterable<N>,
  successorsOf: (node: N) => readonly N[],
  isGoal?: (node: N) => boolean,
): Map<N, N | undefined> {
  const reached = new Map<N, N | undefined>();
  for (const root of roots) reached.set(root, undefined);
  for (const node of reached.keys()) {
    if (isGoal?.(node)) break;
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

/** For each of the nodes, those among them that lead straight to it. */
export function predecessors<N>(
  nodes: readonly N[],
  successorsOf: (node: N) => readonly N[],
): Map<N, Set<N>> {
  const found = new Map(nodes.map((node) => [node, new Set<N>()]));
  for (const node of nodes) for (const successor of successorsOf(node)) found.get(successor)?.add(node);
  return found;
}
