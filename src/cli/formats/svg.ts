// Draws a laid-out graph as SVG.

import type { Arrow, Box, Drawing, Look } from "./drawing.js";
import { type Frame, hubsOf, LARGE, type Layout, MAX_LETTERS, type Point } from "./layout.js";

export const escapeHtml = (text: string): string =>
  text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

const round = Math.round;

/** The outline of a look, centred on the origin. */
export function shape(look: Look, width: number, height: number): string {
  const [x, y] = [round(width / 2), round(height / 2)];
  const cut = round(height / 4);
  const rect = (radius: number, inset = 0): string =>
    `<rect x="${inset - x}" y="${inset - y}" width="${2 * (x - inset)}" height="${2 * (y - inset)}" rx="${radius}"/>`;
  if (look === "singleton") return rect(3) + rect(1, 3);
  if (look === "leased")
    return `<path d="M${-x} 0l${cut} ${-y}H${x - cut}L${x} 0l${-cut} ${y}H${cut - x}z"/>`;
  if (look === "value") return `<path d="M${cut - x} ${-y}H${x}L${x - cut} ${y}H${-x}z"/>`;
  return rect(look === "scoped" ? y : 3);
}

function shortened(text: string): string {
  const letters = [...text];
  return escapeHtml(letters.length > MAX_LETTERS ? `${letters.slice(0, MAX_LETTERS - 1).join("")}…` : text);
}

function service({ id, name, caption, look, faulty }: Box, { x, y, width, height }: Frame): string {
  const badge = `<g class="badge" transform="translate(${round(width / 2) - 3} ${3 - height / 2})"><circle r="9"/><text y="4">!</text></g>`;
  return `<g data-id="${id}" class="service ${look}${faulty ? " faulty" : ""}" transform="translate(${round(x)} ${round(y)})" tabindex="0" role="button">${shape(look, width, height)}<text y="-2">${shortened(name)}</text><text class="caption" y="13">${shortened(caption)}</text>${faulty ? badge : ""}</g>`;
}

/** A smooth line that passes every point level, as lines between layers read best. */
function through(points: readonly Point[]): string {
  const curves = points.slice(1).map((point, index) => {
    const previous = points[index] as Point;
    const middle = round((previous.x + point.x) / 2);
    return `C${middle} ${round(previous.y)} ${middle} ${round(point.y)} ${round(point.x)} ${round(point.y)}`;
  });
  return `M${round(points[0]?.x ?? 0)} ${round(points[0]?.y ?? 0)}${curves.join("")}`;
}

function course(arrow: Arrow, layout: Layout): readonly [path: string, label: Point] {
  const [from, to] = [layout.boxes.get(arrow.from), layout.boxes.get(arrow.to)] as [Frame, Frame];
  if (from === to) {
    const top = round(from.y - from.height / 2);
    return [`M${round(from.x) + 14} ${top}c10 -22 -38 -22 -28 0`, { x: from.x + 40, y: top - 2 }];
  }
  // An arrow that runs backwards sits lower, to be told from one that runs forwards between the same two.
  const [side, drop] = from.x <= to.x ? [1, 0] : [-1, 10];
  const start = { x: from.x + (side * from.width) / 2, y: from.y + drop };
  const end = { x: to.x - (side * to.width) / 2, y: to.y + drop };
  const between = layout.routes.get(arrow) ?? [];
  // One waypoint only marks the gap between two layers, and the line is smoother without it.
  const points = [start, ...(between.length > 1 ? between : []), end];
  const last = points.at(-2) as Point;
  return [through(points), { x: (last.x + end.x) / 2, y: (last.y + end.y) / 2 + (drop ? 16 : 0) }];
}

function edge(arrow: Arrow, layout: Layout, hubs: ReadonlySet<number>): string {
  const standing = arrow.faulty
    ? " faulty"
    : hubs.has(arrow.to)
      ? " to-hub"
      : layout.routes.has(arrow)
        ? ""
        : " far";
  const [path, { x, y }] = course(arrow, layout);
  const label = arrow.label && `<text x="${round(x)}" y="${round(y) - 4}">${arrow.label}</text>`;
  return `<g class="edge ${arrow.line}${standing}" data-from="${arrow.from}" data-to="${arrow.to}"><path d="${path}"/>${label}</g>`;
}

function group(name: string, { x, y, width, height }: Frame): string {
  return `<g class="module" transform="translate(${round(x - width / 2)} ${round(y - height / 2)})"><rect width="${round(width)}" height="${round(height)}" rx="10"/><text x="12" y="15">${escapeHtml(name)}</text></g>`;
}

export function svg(drawing: Drawing, layout: Layout): string {
  const { boxes, arrows } = drawing;
  const hubs = hubsOf(drawing);
  const head = (id: string): string =>
    `<marker id="${id}" viewBox="0 0 10 10" refX="9" refY="5" markerWidth="9" markerHeight="9" markerUnits="userSpaceOnUse" orient="auto"><path d="M0 1L10 5L0 9z"/></marker>`;
  return [
    `<svg id="canvas" class="${boxes.length > LARGE ? "large" : ""}" aria-label="Dependency graph"><defs>${["head", "head-lit", "head-faulty"].map(head).join("")}</defs><g id="world"><g id="whole">`,
    ...[...layout.modules].map(([name, frame]) => group(name, frame)),
    ...arrows.map((arrow) => edge(arrow, layout, hubs)),
    ...boxes.map((box) => service(box, layout.boxes.get(box.id) as Frame)),
    '</g><g id="close-up"></g></g></svg>',
  ].join("\n");
}
