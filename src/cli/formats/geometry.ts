// The points, rectangles and curves that a layout is made of.

import type { Label } from "./labels.js";
import type { Link, Tile } from "./views.js";

export interface Point {
  x: number;
  y: number;
}

/** `x` and `y` are its centre. */
export interface Frame extends Point {
  width: number;
  height: number;
}

/** A cubic Bézier curve. */
export type Curve = readonly [Point, Point, Point, Point];

export interface Placement {
  readonly tiles: ReadonlyMap<Tile, Frame>;
  readonly routes: ReadonlyMap<Link, readonly Curve[]>;
  readonly modules: readonly { readonly frame: Frame; readonly title: Label; readonly titleFrame: Frame }[];
}

/** A smooth line that passes every point level, as lines between columns read best. */
export function through(points: readonly Point[]): Curve[] {
  return points.slice(1).flatMap((end, index) => {
    const start = points[index] as Point;
    if (Math.hypot(start.x - end.x, start.y - end.y) < 1) return [];
    const x = (start.x + end.x) / 2;
    return [[start, { x, y: start.y }, { x, y: end.y }, end] as const];
  });
}

/** From a box back to itself, at its right. */
export function loop({ x, y, width }: Frame, reach: number): Curve[] {
  const at = (right: number, down: number): Point => ({ x: x + width / 2 + right, y: y + down });
  return [[at(0, -8), at(reach, -26), at(reach, 26), at(0, 8)]];
}

export function pointOn([a, b, c, d]: Curve, t: number): Point {
  const s = 1 - t;
  const on = (axis: keyof Point): number =>
    s ** 3 * a[axis] + 3 * s * s * t * b[axis] + 3 * s * t * t * c[axis] + t ** 3 * d[axis];
  return { x: on("x"), y: on("y") };
}

export function areWithin(distance: number, a: Frame, b: Frame): boolean {
  return (
    Math.abs(a.x - b.x) < (a.width + b.width) / 2 + distance &&
    Math.abs(a.y - b.y) < (a.height + b.height) / 2 + distance
  );
}

export function boundsOf(frames: readonly Frame[]): Frame {
  let [left, right, top, bottom] = [Infinity, -Infinity, Infinity, -Infinity];
  for (const { x, y, width, height } of frames.length > 0 ? frames : [{ x: 0, y: 0, width: 1, height: 1 }]) {
    [left, right] = [Math.min(left, x - width / 2), Math.max(right, x + width / 2)];
    [top, bottom] = [Math.min(top, y - height / 2), Math.max(bottom, y + height / 2)];
  }
  return { x: (left + right) / 2, y: (top + bottom) / 2, width: right - left, height: bottom - top };
}
