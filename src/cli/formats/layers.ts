// Places a view in layers with dagre, so that arrows run from left to right and modules have frames.

import dagre from "@dagrejs/dagre";
import { type Curve, type Frame, loop, type Placement, type Point, through } from "./geometry.js";
import { labelOf, NAME } from "./labels.js";
import { keyOf, type Link, type View } from "./views.js";

const INSET = 10;

/** `spread` widens the gaps, to make room for the labels of arrows. */
export function inLayers({ tiles, links, modules }: View, spread: number): Placement {
  const gap = 60 * spread;
  const graph = new dagre.graphlib.Graph({ compound: true }).setGraph({
    rankdir: "LR",
    nodesep: 22,
    edgesep: 14,
    ranksep: modules.size > 0 ? gap * 0.75 : gap,
  });
  for (const tile of tiles) graph.setNode(keyOf(tile), { width: tile.width, height: tile.height });
  for (const [index, members] of [...modules.values()].entries()) {
    graph.setNode(`m${index}`, {});
    for (const tile of members) graph.setParent(keyOf(tile), `m${index}`);
  }
  for (const { from, to } of links) if (from !== to) graph.setEdge(keyOf(from), keyOf(to), {});
  if (tiles.length > 0) dagre.layout(graph);

  const frameOf = (key: string): Frame => graph.node(key) as Frame;
  const waypointsOf = ({ from, to }: Link): Point[] => graph.edge(keyOf(from), keyOf(to))?.points ?? [];
  const frames = [...modules.keys()].map((_, index) => frameOf(`m${index}`));
  const points = new Set([...tiles.map((tile) => frameOf(keyOf(tile))), ...links.flatMap(waypointsOf)]);
  const titles = [...modules.keys()].map((name, index) => {
    const frame = frames[index] as Frame;
    const title = labelOf(name, NAME, frame.width - 2 * INSET);
    makeRoom(frame.y - frame.height / 2 + 1, title.height, points, frames);
    return { frame, title };
  });

  /** Half the width of the layer that is centred there. A line stays level that far, to keep clear of wider boxes. */
  const reachAt = (x: number): number =>
    Math.max(0, ...tiles.map((tile) => (Math.abs(frameOf(keyOf(tile)).x - x) < 1 ? tile.width / 2 : 0)));
  const routeOf = (link: Link): Curve[] => {
    const [from, to] = [frameOf(keyOf(link.from)), frameOf(keyOf(link.to))];
    if (from === to) return loop(from, gap * 0.6);
    // An arrow that runs backwards sits lower, to be told from one that runs forwards between the same two.
    const [side, drop] = from.x <= to.x ? [1, 0] : [-1, 10];
    const between = waypointsOf(link).slice(1, -1);
    // One waypoint only marks the gap between two layers, and the line is smoother without it.
    const passes = (between.length > 1 ? between : []).flatMap(({ x, y }) =>
      [-side, side].map((way) => ({ x: x + way * reachAt(x), y })),
    );
    return through([
      ...[from.width / 2, reachAt(from.x)].map((out) => ({ x: from.x + side * out, y: from.y + drop })),
      ...passes,
      ...[reachAt(to.x), to.width / 2].map((out) => ({ x: to.x - side * out, y: to.y + drop })),
    ]);
  };
  return {
    tiles: new Map(tiles.map((tile) => [tile, frameOf(keyOf(tile))])),
    routes: new Map(links.map((link) => [link, routeOf(link)])),
    modules: titles.map(({ frame, title }) => {
      const { width, height } = title;
      const [x, y] = [frame.x - (frame.width - width) / 2 + INSET, frame.y - (frame.height - height) / 2 + 5];
      return { frame, title, titleFrame: { x, y, width, height } };
    }),
  };
}

/** Dagre keeps no room for a frame's title, so all that is below the title's line moves down. */
function makeRoom(line: number, height: number, points: Iterable<Point>, frames: readonly Frame[]): void {
  for (const point of points) if (point.y > line) point.y += height;
  for (const frame of frames) {
    if (frame.y - frame.height / 2 > line) frame.y += height;
    else if (frame.y + frame.height / 2 > line) {
      frame.y += height / 2;
      frame.height += height;
    }
  }
}
