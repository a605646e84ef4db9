// Writes a graph as Graphviz DOT.

import type { Drawing, Look } from "./drawing.js";

const SHAPES: Readonly<Record<Look, string>> = {
  singleton: "shape=box, peripheries=2",
  scoped: "shape=box, style=rounded",
  transient: "shape=box",
  leased: "shape=hexagon",
  value: "shape=note",
  missing: "shape=box, style=dashed",
  entry: 'shape=cds, margin="0.3,0.2"',
};

const LINES = { solid: "solid", late: "dashed", optional: "dotted" };
const PROBLEM = ', color="#c62828", penwidth=2';
const WARNING = ', color="#b26a00", penwidth=2';

/** Graphviz reads escapes and HTML entities inside a quoted label. */
const quoted = (text: string): string =>
  `"${text.replace(/["\\]/g, "\\$&").replaceAll("&", "&amp;").replace(/\r?\n/g, "\\n")}"`;

export function dot({ arrows, groups }: Drawing): string {
  // Graphviz in a browser has the widths of only a few fonts, and any other runs out of its box.
  const fonts = ["graph", "node", "edge"].map((kind) => `  ${kind} [fontname="Courier"];`);
  const lines = ["digraph services {", "  rankdir=LR;", ...fonts];
  for (const [index, [module, members]] of [...groups].entries()) {
    const nodes = members.map(
      ({ id, name, caption, look, faulty, warned }) =>
        `  s${id} [label=${quoted(`${name}\n${caption}`)}, ${SHAPES[look]}${faulty ? PROBLEM : warned ? WARNING : ""}];`,
    );
    if (module === null) lines.push(...nodes);
    else
      lines.push(
        `  subgraph cluster_${index} {`,
        `    label=${quoted(module)};`,
        ...nodes.map((node) => `  ${node}`),
        "  }",
      );
  }
  for (const { from, to, label, line, faulty } of arrows) {
    lines.push(
      `  s${from} -> s${to} [style=${LINES[line]}${label && `, label=${quoted(label)}`}${faulty ? PROBLEM : ""}];`,
    );
  }
  return `${lines.join("\n")}\n}\n`;
}
