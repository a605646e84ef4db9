// Places a view in a grid, which keeps the shape of a screen however deep the graph is. Arrows run between the rows.

import type { Cell } from "./cells.js";
import { type Curve, type Frame, loop, type Placement, type Point, through } from "./geometry.js";
import type { Link, Tile, View } from "./views.js";

/** A straight run above a row, past some columns. The arrows that come to one tile from one side share it. */
interface Run {
  readonly row: number;
  first: number;
  last: number;
  lane: number;
}

const LANE = 6;

function runsOf(links: readonly Link[], cells: ReadonlyMap<Tile, Cell>): Map<Link, Run> {
  const shared = new Map<string, Run>();
  const runs = new Map<Link, Run>();
  for (const link of links) {
    const [from, to] = [cells.get(link.from), cells.get(link.to)] as [Cell, Cell];
    const [first, last] = [Math.min(from.column, to.column) + 1, Math.max(from.column, to.column) - 1];
    if (first > last) continue;
    const row = from.row > to.row ? to.row + 1 : to.row;
    const key = [to.column, to.row, row, from.column < to.column, link.line, link.faulty].join();
    const run = shared.get(key) ?? { row, first, last, lane: 0 };
    [run.first, run.last] = [Math.min(first, run.first), Math.max(last, run.last)];
    shared.set(key, run);
    runs.set(link, run);
  }
  const laid: Run[] = [];
  for (const run of shared.values()) {
    const beside = laid.filter(
      ({ row, first, last }) => row === run.row && first <= run.last + 1 && run.first <= last + 1,
    );
    while (beside.some(({ lane }) => lane === run.lane)) run.lane++;
    laid.push(run);
  }
  return runs;
}

/** A row or a column, with the gap before it. */
interface Band {
  readonly gap: number;
  readonly start: number;
  readonly end: number;
}

function bandsOf(sizes: readonly number[], gapBefore: (index: number) => number): Band[] {
  let end = 0;
  return sizes.map((size, index) => {
    const gap = gapBefore(index);
    end += gap + size;
    return { gap, start: end - size, end };
  });
}

/** `spread` multiplies the gaps between columns and between rows. */
export function inGrid({ links }: View, cells: ReadonlyMap<Tile, Cell>, spread: Point): Placement {
  const gap = 56 * spread.x;
  const runs = runsOf(links, cells);
  const sizes = (axis: keyof Cell, side: "width" | "height"): number[] => {
    const found = new Array<number>(Math.max(...[...cells.values()].map((cell) => cell[axis])) + 1).fill(0);
    for (const [tile, cell] of cells) found[cell[axis]] = Math.max(found[cell[axis]] as number, tile[side]);
    return found;
  };
  const lanesAbove = (index: number): number =>
    [...runs.values()].reduce((most, { row, lane }) => (row === index ? Math.max(most, lane + 1) : most), 0);
  const columns = bandsOf(sizes("column", "width"), () => gap);
  const rows = bandsOf(sizes("row", "height"), (index) =>
    Math.max(28 * spread.y, 16 + LANE * lanesAbove(index)),
  );

  const tiles = new Map<Tile, Frame>();
  for (const [tile, cell] of cells) {
    const [column, row] = [columns[cell.column], rows[cell.row]] as [Band, Band];
    const { width, height } = tile;
    tiles.set(tile, { x: (column.start + column.end) / 2, y: (row.start + row.end) / 2, width, height });
  }

  const routeOf = (link: Link): Curve[] => {
    const [from, to] = [tiles.get(link.from), tiles.get(link.to)] as [Frame, Frame];
    const [source, target] = [cells.get(link.from), cells.get(link.to)] as [Cell, Cell];
    if (from === to) return loop(from, gap * 0.6);
    const [across, down] = [target.column - source.column, target.row - source.row];
    if (across === 0 && Math.abs(down) === 1) {
      const end = ({ x, y, height }: Frame, side: number): Point => ({
        x: x - 18 * down,
        y: y + (side * height) / 2,
      });
      return through([end(from, down), end(to, -down)]);
    }
    const edgeOf = (column: number, side: number): number =>
      columns[column]?.[side > 0 ? "end" : "start"] as number;
    // A line stays level until it has left its column, where a wider box may stand above or below.
    const stub = (frame: Frame, { column }: Cell, side: number, drop: number): [Point, Point] => [
      { x: frame.x + (side * frame.width) / 2, y: frame.y + drop },
      { x: edgeOf(column, side), y: frame.y + drop },
    ];
    if (across === 0) {
      const side = Math.sign(down);
      const [[start, out], [end, back]] = [stub(from, source, side, 6), stub(to, target, side, -6)];
      const x = out.x + side * gap * Math.min(0.8, 0.3 + 0.1 * Math.abs(down));
      return [
        ...through([start, out]),
        [out, { x, y: out.y }, { x, y: back.y }, back],
        ...through([back, end]),
      ];
    }
    const [side, drop] = across > 0 ? [1, 0] : [-1, 10];
    const run = runs.get(link);
    const between: Point[] = [];
    if (run) {
      const row = rows[run.row] as Band;
      const y = row.start - row.gap / 2 + LANE * (run.lane - (lanesAbove(run.row) - 1) / 2);
      between.push(
        { x: edgeOf(source.column + side, -side), y },
        { x: edgeOf(target.column - side, side), y },
      );
    }
    return through([
      ...stub(from, source, side, drop),
      ...between,
      ...stub(to, target, -side, drop).reverse(),
    ]);
  };
  return {
    tiles,
    routes: new Map(links.map((link) => [link, routeOf(link)])),
    modules: [],
  };
}
