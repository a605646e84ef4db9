// Draws a laid-out view as SVG.

import type { Curve, Frame, Point } from "./geometry.js";
import type { Label } from "./labels.js";
import type { Layout } from "./layout.js";
import { keyOf, type Link, type Tile, type View } from "./views.js";

export const escapeHtml = (text: string): string =>
  text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

const round = Math.round;
const at = ({ x, y }: Point): string => `${round(x)} ${round(y)}`;
const classes = (...names: (string | false)[]): string => names.filter(Boolean).join(" ");

/** The outline of a look, centred on the origin. */
export function shape(look: Tile["look"], width: number, height: number): string {
  const [x, y] = [round(width / 2), round(height / 2)];
  const cut = Math.min(11, round(height / 4));
  const rect = (radius: number, inset = 0): string =>
    `<rect x="${inset - x}" y="${inset - y}" width="${2 * (x - inset)}" height="${2 * (y - inset)}" rx="${radius}"/>`;
  if (look === "singleton") return rect(3) + rect(1, 3);
  if (look === "leased")
    return `<path d="M${-x} 0l${cut} ${-y}H${x - cut}L${x} 0l${-cut} ${y}H${cut - x}z"/>`;
  if (look === "value") return `<path d="M${cut - x} ${-y}H${x}L${x - cut} ${y}H${-x}z"/>`;
  if (look === "entry") return `<path d="M${-x} ${-y}H${x - cut}L${x} 0l${-cut} ${y}H${-x}l${cut} ${-y}z"/>`;
  if (look === "group") return `<path d="M${-x} ${-y - 5}h${2 * cut + 4}l5 5H${x}V${y}H${-x}z"/>`;
  return rect(look === "scoped" ? Math.min(y, 23) : 3);
}

/** `data-room` is the width that the page holds each line to. */
function text(kind: string, { lines, height }: Label, top: number, room: number): string {
  const middleOf = (index: number): number => round(top + ((index + 0.5) * height) / lines.length);
  const spans = lines.map((line, index) => `<tspan x="0" y="${middleOf(index)}">${escapeHtml(line)}</tspan>`);
  return `<text class="${kind}" data-room="${room}">${spans.join("")}</text>`;
}

/** The mark of a problem or of a warning, centred on the origin. */
export function badge(kind: "problem" | "warning"): string {
  const outline = kind === "problem" ? '<circle r="8"/>' : '<path d="M0 -9.5L9.5 7H-9.5z"/>';
  return `<g class="badge ${kind}" role="img" aria-label="${kind}">${outline}<path class="sign" d="M0 -4v5M0 4.2v.1"/></g>`;
}

function box(tile: Tile, frame: Frame, isNeighbour: boolean): string {
  const { look, name, caption, width, height, faulty, warned, isGroup } = tile;
  const room = Math.max(name.width, caption.width) + 4;
  const marks = [...(faulty ? [badge("problem")] : []), ...(warned ? [badge("warning")] : [])];
  const kinds = classes(
    "tile",
    isGroup ? "group" : "service",
    look !== "group" && look,
    faulty && "faulty",
    warned && "warned",
    isNeighbour && "neighbour",
  );
  return [
    `<g data-key="${keyOf(tile)}" data-width="${width}" data-height="${height}" class="${kinds}" transform="translate(${at(frame)})" tabindex="0" role="button">`,
    shape(look, width, height),
    text("title", name, 6 - height / 2, room),
    text("caption", caption, 6 - height / 2 + name.height, room),
    ...marks.map(
      (mark, index) =>
        `<g transform="translate(${at({ x: width / 2 - 8 - 21 * index, y: -height / 2 - 2 })})">${mark}</g>`,
    ),
    "</g>",
  ].join("");
}

function line(curves: readonly Curve[], count: number): string {
  const path = curves.map(
    ([start, ...rest], index) => `${index ? "" : `M${at(start)}`}C${rest.map(at).join(" ")}`,
  );
  const weight = count > 1 ? ` style="--weight:${Math.min(2.4, 1 + Math.log2(count) / 4).toFixed(2)}"` : "";
  return `<path d="${path.join("")}"${weight}/>`;
}

function label(words: string, { width, height, ...centre }: Frame): string {
  return `<g transform="translate(${at(centre)})"><rect x="${-width / 2}" y="${-height / 2}" width="${width}" height="${height}" rx="5"/><text data-room="${width}"><tspan>${words}</tspan></text></g>`;
}

function module({ frame, title, titleFrame }: Layout["modules"][number]): string {
  const { x, y, width, height } = frame;
  return `<g class="module"><rect x="${round(x - width / 2)}" y="${round(y - height / 2)}" width="${round(width)}" height="${round(height)}" rx="10"/><g transform="translate(${at(titleFrame)})">${text("title", title, -title.height / 2, title.width + 4)}</g></g>`;
}

export function svg({ neighbours }: View, { tiles, routes, labels, modules }: Layout): string {
  const edge = ({ from, to, line, faulty }: Link, inside: string): string => {
    const isFar = neighbours.includes(from) || neighbours.includes(to);
    return `<g class="${classes("edge", line, faulty && "faulty", isFar && "far")}" data-from="${keyOf(from)}" data-to="${keyOf(to)}">${inside}</g>`;
  };
  return [
    ...modules.map(module),
    ...[...routes].map(([link, curves]) => edge(link, line(curves, link.count))),
    // Labels come after all the lines, so that no line is drawn over one.
    ...[...routes.keys()].flatMap((link) => {
      const frame = labels.get(link);
      return frame ? edge(link, label(link.label, frame)) : [];
    }),
    ...[...tiles].map(([tile, frame]) => box(tile, frame, neighbours.includes(tile))),
  ].join("\n");
}
