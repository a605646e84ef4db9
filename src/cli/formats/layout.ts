// Gives the nodes and arrows of a graph their places.

import dagre from "@dagrejs/dagre";
import { explore } from "../../graph/search.js";
import type { Arrow, Box, Drawing } from "./drawing.js";

export interface Point {
  x: number;
  y: number;
}

/** `x` and `y` are its centre. */
export interface Frame extends Point {
  readonly width: number;
  readonly height: number;
}

export interface Layout {
  readonly width: number;
  readonly height: number;
  /** By service id. */
  readonly boxes: ReadonlyMap<number, Frame>;
  readonly modules: ReadonlyMap<string, Frame>;
  /** The points that an arrow passes through to keep clear of boxes. One that played no part in the layout has none. */
  readonly routes: ReadonlyMap<Arrow, readonly Point[]>;
}

/** With more services than this, one layered picture is a tall thin tangle. */
export const LARGE = 60;
/** In a large graph, a service that more than this many need, as a logger is, would pull everything towards it. */
const HUB = 15;
/** Longer names are cut in the picture, and shown whole in the side panel. */
export const MAX_LETTERS = 40;
const GAP = 90;

function widthOf({ name, caption }: Box): number {
  // The page's fonts are monospaced, so the width follows from the length. East Asian letters take two places.
  const places = (text: string): number =>
    [...text].slice(0, MAX_LETTERS).reduce((sum, letter) => sum + (letter > "\u2e7f" ? 2 : 1), 0);
  return Math.max(places(name) * 7.9, places(caption) * 6.4) + 40;
}

/** The services that so many need that a large graph leaves those arrows out until a selection asks for them. */
export function hubsOf({ boxes, arrows }: Drawing): Set<number> {
  const needed = boxes.map(() => 0);
  for (const { to } of arrows) needed[to] = (needed[to] ?? 0) + 1;
  return new Set(
    boxes.length > LARGE ? boxes.map(({ id }) => id).filter((id) => (needed[id] ?? 0) > HUB) : [],
  );
}

export function layOut(drawing: Drawing): Layout {
  const { boxes, arrows, groups } = drawing;
  if (boxes.length <= LARGE) return layered(boxes, arrows);
  const hubs = hubsOf(drawing);
  const firm = arrows.filter(
    ({ from, to, line }) => line !== "late" && !hubs.has(to) && boxes[from]?.module === boxes[to]?.module,
  );
  const parts = [...groups].flatMap(([module, members]) =>
    module === null ? islands(members, firm) : [members],
  );
  return packed(parts.map((members) => layered(members, firm)));
}

function layered(boxes: readonly Box[], arrows: readonly Arrow[]): Layout {
  const graph = new dagre.graphlib.Graph({ compound: true }).setGraph({
    rankdir: "LR",
    nodesep: 22,
    edgesep: 12,
    ranksep: 70,
  });
  const modules = new Set(boxes.flatMap(({ module }) => module ?? []));
  for (const module of modules) graph.setNode(`m${module}`, {});
  for (const box of boxes) {
    graph.setNode(`s${box.id}`, { width: widthOf(box), height: 44 });
    if (box.module !== null) graph.setParent(`s${box.id}`, `m${box.module}`);
  }
  const inside = arrows.filter(({ from, to }) => graph.hasNode(`s${from}`) && graph.hasNode(`s${to}`));
  for (const { from, to } of inside) if (from !== to) graph.setEdge(`s${from}`, `s${to}`, {});
  if (boxes.length > 0) dagre.layout(graph);
  const routeOf = ({ from, to }: Arrow): Point[] =>
    ((graph.edge(`s${from}`, `s${to}`)?.points ?? []) as Point[]).slice(1, -1).map((point) => ({ ...point }));
  return {
    width: graph.graph().width ?? 0,
    height: graph.graph().height ?? 0,
    boxes: new Map(boxes.map(({ id }) => [id, graph.node(`s${id}`) as Frame])),
    modules: new Map([...modules].map((module) => [module, graph.node(`m${module}`) as Frame])),
    routes: new Map(inside.map((arrow) => [arrow, routeOf(arrow)])),
  };
}

/** The sets of boxes that arrows join, with a large one cut into neighbourhoods. */
function islands(boxes: readonly Box[], arrows: readonly Arrow[]): Box[][] {
  const neighbours = new Map<number, number[]>(boxes.map(({ id }) => [id, []]));
  for (const { from, to } of arrows) {
    neighbours.get(from)?.push(to);
    neighbours.get(to)?.push(from);
  }
  const found: Box[][] = [];
  for (const id of neighbours.keys()) {
    const joined = explore(
      [id],
      (each) => neighbours.get(each)?.filter((other) => neighbours.has(other)) ?? [],
    );
    const island = new Set([...joined.keys()].slice(0, LARGE));
    found.push(boxes.filter((box) => island.has(box.id)));
    for (const member of island) neighbours.delete(member);
  }
  return found;
}

/** Sets parts side by side in rows, tallest first, to fill about the shape of a screen. */
function packed(parts: Layout[]): Layout {
  const rowWidth = Math.sqrt(
    2 * parts.reduce((area, part) => area + (part.width + GAP) * (part.height + GAP), 0),
  );
  let [left, top, width, height] = [0, 0, 0, 0];
  for (const part of parts.sort((a, b) => b.height - a.height)) {
    if (left > 0 && left + part.width > rowWidth) [left, top] = [0, height + GAP];
    for (const point of [
      ...part.boxes.values(),
      ...part.modules.values(),
      ...[...part.routes.values()].flat(),
    ]) {
      point.x += left;
      point.y += top;
    }
    width = Math.max(width, left + part.width);
    height = Math.max(height, top + part.height);
    left += part.width + GAP;
  }
  const merged = <K, V>(pick: (part: Layout) => ReadonlyMap<K, V>): Map<K, V> =>
    new Map(parts.flatMap((part) => [...pick(part)]));
  return {
    width,
    height,
    boxes: merged((part) => part.boxes),
    modules: merged((part) => part.modules),
    routes: merged((part) => part.routes),
  };
}
