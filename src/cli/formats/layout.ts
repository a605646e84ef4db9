// Chooses the placement of a view that reads best on a screen.

import type { Graph } from "../report.js";
import { type Cell, cellsOf, zonesOf } from "./cells.js";
import type { Drawing } from "./drawing.js";
import { boundsOf, type Frame, type Placement, pointOn } from "./geometry.js";
import { inGrid } from "./grid.js";
import { inLayers } from "./layers.js";
import { spotsOf } from "./spots.js";
import { type Link, type Tile, type View, viewsOf } from "./views.js";

export interface Layout extends Placement {
  readonly labels: ReadonlyMap<Link, Frame>;
  readonly bounds: Frame;
}

/** The room for the picture in a laptop's browser. */
const SCREEN = { width: 1020, height: 660 };
/** Layers show the direction best, so they win if they fit at this scale. */
const GOOD_SCALE = 0.85;
/** A grid that fits at this scale ends the search. */
const FULL_SCALE = 0.95;
/** The page opens no picture at a smaller scale, even if some of it is then off the screen. */
export const LEAST_SCALE = 0.7;

const scaleOf = ({ width, height }: Pick<Frame, "width" | "height">): number =>
  Math.min(SCREEN.width / width, SCREEN.height / height);

/** The first is of the whole graph. */
export function picturesOf(graph: Graph, drawing: Drawing): { view: View; layout: Layout }[] {
  const laidOut = (view: View): { view: View; layout: Layout } => ({ view, layout: layOut(view) });
  const pictures = viewsOf(graph, drawing, "framed").map(laidOut);
  // Frames need layers, which a few services can already make too wide to read.
  const isTooWide = pictures.some(
    ({ view, layout }) => view.modules.size > 0 && scaleOf(layout.bounds) < LEAST_SCALE,
  );
  return isTooWide ? viewsOf(graph, drawing, "closed").map(laidOut) : pictures;
}

function layOut(view: View): Layout {
  const { tiles, neighbours, links, modules } = view;
  const layers = (): Layout => labelled((spread) => inLayers(view, spread));
  // Only layers have frames for modules.
  if (modules.size > 0 || tiles.length === 0) return layers();
  // Only the grid sets neighbours apart, and dagre is slow on a dense graph.
  const tried = neighbours.length === 0 && links.length <= 3 * tiles.length ? [layers()] : [];
  if (tried[0] && scaleOf(tried[0].bounds) >= GOOD_SCALE) return tried[0];
  for (const rows of likelyRows(view)) {
    const layout = filling(view, cellsOf(view, rows));
    if (scaleOf(layout.bounds) >= FULL_SCALE) return layout;
    tried.push(layout);
  }
  return tried.reduce((best, each) => (scaleOf(each.bounds) > scaleOf(best.bounds) ? each : best));
}

/** Arrows are easier to follow in wide gaps, so the gaps of a grid take the room that the screen has to spare. */
function filling(view: View, cells: ReadonlyMap<Tile, Cell>): Layout {
  const boundsAt = (spread: number): Frame =>
    boundsOf([...inGrid(view, cells, { x: spread, y: spread }).tiles.values()]);
  const [tight, doubled] = [boundsAt(1), boundsAt(2)];
  const spare = (side: "width" | "height"): number => {
    const room = (0.95 * SCREEN[side]) / Math.min(1, scaleOf(tight)) - tight[side];
    return 1 + Math.max(0, Math.min(1.5, room / (doubled[side] - tight[side] + 1)));
  };
  const [x, y] = [spare("width"), spare("height")];
  return labelled((spread) =>
    inGrid(view, cells, { x: Math.max(x, spread), y: Math.max(y, Math.sqrt(spread)) }),
  );
}

/** The few numbers of rows that should give the largest scale. The fewest come first, as they crowd the gaps least. */
function likelyRows(view: View): number[] {
  const zones = zonesOf(view);
  const all = zones.flat();
  const mean = (side: "width" | "height"): number =>
    all.reduce((sum, tile) => sum + tile[side], 0) / all.length;
  const scaleWith = (rows: number): number =>
    scaleOf({
      width: zones.reduce((sum, { length }) => sum + Math.ceil(length / rows), 0) * (mean("width") + 70),
      height: rows * (mean("height") + 32),
    });
  return all
    .map((_, index) => index + 1)
    .sort((a, b) => scaleWith(b) - scaleWith(a))
    .slice(0, 3)
    .sort((a, b) => a - b);
}

/** Widens the gaps until every label has a spot. */
function labelled(place: (spread: number) => Placement): Layout {
  for (let spread = 1; ; spread *= 1.15) {
    const placement = place(spread);
    const { tiles, routes, modules } = placement;
    // In the end a label may stand beside its arrow, further and further off, so the search cannot go on for ever.
    const labels = spotsOf(placement, Math.max(0, Math.floor(spread) - 2));
    if (labels === undefined) continue;
    const bends = [...routes.values()]
      .flat()
      .map((curve) => ({ ...pointOn(curve, 0.5), width: 0, height: 0 }));
    const frames = [...tiles.values(), ...modules.map(({ frame }) => frame), ...labels.values(), ...bends];
    return { ...placement, labels, bounds: boundsOf(frames) };
  }
}
