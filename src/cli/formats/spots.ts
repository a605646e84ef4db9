// Finds a spot for the label of each arrow, clear of every box and every other label.

import { areWithin, type Frame, type Placement, type Point, pointOn } from "./geometry.js";
import { labelOf, SMALL } from "./labels.js";
import type { Link } from "./views.js";

/** How far along a curve a label may stand, from the best spot to the worst. */
const SPOTS = [0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8, 0.45, 0.55, 0.35, 0.65, 0.25, 0.75, 0.1, 0.9];

/** Gives a function that counts the arrows which pass close by a point. */
function trafficOf(routes: Placement["routes"]): (point: Point) => number {
  const SQUARE = 5;
  const squareOf = (x: number, y: number): number => Math.round(x / SQUARE) * 1e6 + Math.round(y / SQUARE);
  const passing = new Map<number, Link[]>();
  for (const [link, curves] of routes)
    for (const curve of curves) {
      const steps = Math.ceil(Math.hypot(curve[0].x - curve[3].x, curve[0].y - curve[3].y) / SQUARE) + 1;
      for (let step = 0; step <= steps; step++) {
        const { x, y } = pointOn(curve, step / steps);
        const square = squareOf(x, y);
        if (!passing.get(square)?.push(link)) passing.set(square, [link]);
      }
    }
  const around = [-SQUARE, 0, SQUARE];
  return ({ x, y }) =>
    new Set(around.flatMap((dx) => around.flatMap((dy) => passing.get(squareOf(x + dx, y + dy)) ?? []))).size;
}

/** Gives nothing if a label has no room. `leeway` is how many lines below its arrow a label may stand. */
export function spotsOf({ tiles, routes, modules }: Placement, leeway: number): Map<Link, Frame> | undefined {
  const taken = [...tiles.values(), ...modules.map(({ titleFrame }) => titleFrame)];
  const labels = new Map<Link, Frame>();
  const trafficAt = trafficOf(routes);
  const lengthOf = (link: Link): number => routes.get(link)?.length ?? 0;
  // Short arrows have the fewest spots, so they choose first.
  for (const link of [...routes.keys()]
    .filter(({ label }) => label)
    .sort((a, b) => lengthOf(a) - lengthOf(b))) {
    const { width, height } = labelOf(link.label, SMALL);
    // Where an arrow runs alone, there is no doubt whose label it is.
    const points = SPOTS.flatMap((t) => (routes.get(link) ?? []).map((curve) => pointOn(curve, t)))
      .map((point) => ({ ...point, traffic: trafficAt(point) }))
      .sort((a, b) => a.traffic - b.traffic);
    const spot = Array.from({ length: leeway + 1 }, (_, step) => step * height)
      .flatMap((drop) =>
        points.map(({ x, y }): Frame => ({ x, y: y + drop, width: width + 6, height: height - 2 })),
      )
      .find((frame) => !taken.some((other) => areWithin(3, frame, other)));
    if (spot === undefined) return undefined;
    labels.set(link, spot);
    taken.push(spot);
  }
  return labels;
}
