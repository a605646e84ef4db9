// Gives each tile of a view a cell in a grid, so that arrows are short and run to the right or down.

import type { Tile, View } from "./views.js";

export interface Cell {
  readonly column: number;
  readonly row: number;
}

/** From left to right: the neighbours that mostly need the view, entry points, the rest of it, and the other neighbours. */
export function zonesOf({ tiles, neighbours, links }: View): (readonly Tile[])[] {
  const needs = (tile: Tile): boolean =>
    links.reduce((sum, { from, to, count }) => sum + (from === tile ? count : to === tile ? -count : 0), 0) >
    0;
  return [
    neighbours.filter(needs),
    tiles.filter(({ look }) => look === "entry"),
    tiles.filter(({ look }) => look !== "entry"),
    neighbours.filter((tile) => !needs(tile)),
  ];
}

function costOf(from: Cell, to: Cell): number {
  const [across, down] = [to.column - from.column, to.row - from.row];
  const climb = Math.abs(down) * 0.4;
  if (across === 0) return down === 1 ? 1.2 : (down > 0 ? 2.4 : 3) + climb;
  return across > 0 ? across + climb : 2.5 - 1.5 * across + climb;
}

/** Each zone has columns of its own. Tiles swap cells by simulated annealing. */
export function cellsOf(view: View, rows: number): Map<Tile, Cell> {
  interface Seat {
    cell: Cell;
    readonly arrows: (readonly [from: Seat, to: Seat])[];
  }
  const seats = new Map<Tile, Seat>();
  const swappable: Seat[][] = [];
  let first = 0;
  for (const zone of zonesOf(view)) {
    const columns = Math.ceil(zone.length / rows);
    const all = Array.from({ length: columns * rows }, (_, index): Seat => {
      return { cell: { column: first + Math.floor(index / rows), row: index % rows }, arrows: [] };
    });
    for (const [index, tile] of zone.entries()) {
      seats.set(tile, all[index] as Seat);
      swappable.push(all);
    }
    first += columns;
  }
  for (const { from, to } of view.links) {
    const ends = [seats.get(from), seats.get(to)] as [Seat, Seat];
    for (const end of ends) end.arrows.push(ends);
  }

  // A fixed seed gives the same picture on every run.
  let seed = 1;
  const random = (): number => {
    seed = (seed * 48271) % 2147483647;
    return seed / 2147483647;
  };
  const pick = <T>(list: readonly T[]): T => list[Math.floor(random() * list.length)] as T;
  const cost = ({ arrows }: Seat): number =>
    arrows.reduce((sum, ends) => sum + costOf(ends[0].cell, ends[1].cell), 0);
  const steps = view.links.length > 0 ? 400 * seats.size : 0;
  for (let step = 0; step < steps; step++) {
    const zone = pick(swappable);
    const [a, b] = [pick(zone), pick(zone)];
    const before = cost(a) + cost(b);
    [a.cell, b.cell] = [b.cell, a.cell];
    const tolerance = -Math.log(random()) * 2 * (1 - step / steps) ** 2;
    if (cost(a) + cost(b) - before > tolerance) [a.cell, b.cell] = [b.cell, a.cell];
  }
  return new Map([...seats].map(([tile, { cell }]) => [tile, cell]));
}
