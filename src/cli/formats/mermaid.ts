// Writes a graph as Mermaid.

import type { Drawing, Look } from "./drawing.js";

const BRACKETS: Readonly<Record<Look, readonly [string, string]>> = {
  singleton: ["[[", "]]"],
  scoped: ["([", "])"],
  transient: ["[", "]"],
  leased: ["{{", "}}"],
  value: ["[/", "/]"],
  missing: [">", "]"],
  entry: ["[/", "\\]"],
};

/** Mermaid reads HTML and Markdown inside a label, so all but letters and digits become entities. */
function plain(text: string): string {
  const escaped = text.replace(/[^\p{L}\p{N} ,]/gu, (character) => `#${character.codePointAt(0)};`);
  // It looks for icon names, such as fa:fa-car, even after decoding those.
  return escaped.replaceAll("#58;fa#45;", "#58;<wbr>fa#45;");
}

export function mermaid({ boxes, arrows, groups }: Drawing): string {
  const lines = ["flowchart LR"];
  for (const [index, [module, members]] of [...groups].entries()) {
    const nodes = members.map(
      ({ id, name, caption, look }) =>
        `  s${id}${BRACKETS[look].join(`"${plain(name)}<br>${plain(caption)}"`)}`,
    );
    lines.push(
      ...(module === null
        ? nodes
        : [`  subgraph m${index}["${plain(module)}"]`, ...nodes.map((node) => `  ${node}`), "  end"]),
    );
  }
  for (const { from, to, label, line, faulty } of arrows) {
    const arrow = line !== "solid" ? "-.->" : faulty ? "==>" : "-->";
    lines.push(`  s${from} ${arrow}${label && `|${label}|`} s${to}`);
  }
  const faulty = boxes.filter((box) => box.faulty).map(({ id }) => `s${id}`);
  if (faulty.length > 0)
    lines.push("  classDef problem stroke:#c62828,stroke-width:3px", `  class ${faulty.join(",")} problem`);
  const warned = boxes.filter((box) => box.warned && !box.faulty).map(({ id }) => `s${id}`);
  if (warned.length > 0)
    lines.push("  classDef warning stroke:#b26a00,stroke-width:3px", `  class ${warned.join(",")} warning`);
  return `${lines.join("\n")}\n`;
}
