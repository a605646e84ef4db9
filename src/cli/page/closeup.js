// In a large graph a service's neighbours may be in other groups, so a selection gathers copies of them round it.

import { arrows, services } from "./graph.js";
import { tileOf } from "./picture.js";

const GAP = 18;
const LETTER = 6.7;

function drawn(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function copyOf({ key, view }) {
  const tile = tileOf(key, view.picture).cloneNode(true);
  return { tile, width: Number(tile.dataset.width), height: Number(tile.dataset.height) };
}

/** The neighbours on one side in a column. Each has a row of its own, and the label of its arrow stands in that row. */
function columnOf(service, centre, side) {
  const [near, far] = side > 0 ? ["from", "to"] : ["to", "from"];
  const byNeighbour = new Map();
  for (const arrow of arrows.filter((each) => each[near] === service.id))
    byNeighbour.set(arrow[far], [...(byNeighbour.get(arrow[far]) ?? []), arrow]);
  const rows = [...byNeighbour].map(([id, all]) => ({
    ...copyOf(services[id]),
    arrow: all.find(({ faulty }) => faulty) ?? all[0],
    label: all
      .map(({ label }) => label)
      .filter(Boolean)
      .join(", "),
  }));
  const most = (size) => rows.reduce((found, row) => Math.max(found, size(row)), 0);
  const bend = centre.width / 2 + 80;
  const inner = bend + most(({ label }) => label.length * LETTER) + 24;
  const height = rows.reduce((sum, row) => sum + row.height + GAP, 0);

  let top = -height / 2;
  const elements = rows.flatMap(({ tile, width, height, arrow, label }) => {
    const y = top + (height + GAP) / 2;
    top += height + GAP;
    tile.setAttribute("transform", `translate(${side * (inner + width / 2)} ${y})`);
    const [start, middle, level, end] = [centre.width / 2, bend - 40, bend, inner].map((x) => side * x);
    const d =
      side > 0
        ? `M${start} 0C${middle} 0 ${middle} ${y} ${level} ${y}H${end}`
        : `M${end} ${y}H${level}C${middle} ${y} ${middle} 0 ${start} 0`;
    const kinds = `edge ${arrow.line}${arrow.faulty ? " faulty" : ""}`;
    const edge = drawn(
      "g",
      { class: kinds, "data-from": `s${arrow.from}`, "data-to": `s${arrow.to}` },
      drawn("path", { d }),
    );
    if (label) edge.append(drawn("text", { x: (level + end) / 2, y: y - 11 }, label));
    return [edge, tile];
  });
  return {
    elements,
    height,
    extent: rows.length > 0 ? inner + most(({ width }) => width) : centre.width / 2,
  };
}

/** The service at the origin, what needs it to the left, and what it needs to the right. */
export function closeUpOf(service) {
  const centre = copyOf(service);
  centre.tile.removeAttribute("transform");
  const [left, right] = [-1, 1].map((side) => columnOf(service, centre, side));
  return {
    elements: [centre.tile, ...left.elements, ...right.elements],
    bounds: {
      x: (right.extent - left.extent) / 2,
      y: 0,
      width: left.extent + right.extent,
      height: Math.max(left.height, right.height, centre.height),
    },
  };
}
