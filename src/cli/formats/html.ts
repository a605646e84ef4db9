// Writes a graph as one page that works offline.

import { readFileSync } from "node:fs";
import { type Graph, placeOf } from "../report.js";
import type { Drawing, Look } from "./drawing.js";
import { hubsOf, LARGE, layOut } from "./layout.js";
import { escapeHtml, shape, svg } from "./svg.js";

const LOOKS: Readonly<Record<Look, string>> = {
  entry: "entry point",
  singleton: "singleton",
  scoped: "scoped",
  transient: "transient",
  leased: "pooled or shared",
  value: "value or alias",
  missing: "not registered",
};

const LINES = { solid: "needs", late: "needs later", optional: "optional" };

function legend(): string {
  const item = (picture: string, text: string): string =>
    `<li><svg viewBox="-18 -10 36 20">${picture}</svg>${text}</li>`;
  return [
    ...Object.entries(LOOKS).map(([look, text]) =>
      item(`<g class="service ${look}">${shape(look as Look, 32, 16)}</g>`, text),
    ),
    ...Object.entries(LINES).map(([line, text]) =>
      item(`<g class="edge ${line}"><path d="M-17 0H17"/></g>`, text),
    ),
  ].join("");
}

/** The build copies these beside this file. */
const asset = (name: string): string => readFileSync(new URL(name, import.meta.url), "utf8");

/** One file that needs no network. The layout is done here, so the page has only to show it. */
export function html({ services, problems }: Graph, drawing: Drawing, title: string): string {
  const layout = layOut(drawing);
  const data = {
    width: layout.width,
    height: layout.height,
    large: services.length > LARGE,
    hubs: [...hubsOf(drawing)],
    problems,
    services: services.map(({ id, name, module, source, dependencies, private: hidden }) => ({
      id,
      name,
      caption: drawing.boxes[id]?.caption,
      look: drawing.boxes[id]?.look,
      module: module && `${hidden ? "private to" : "exported by"} ${module}`,
      source: placeOf(source),
      dependencies,
      width: layout.boxes.get(id)?.width,
    })),
  };
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${escapeHtml(title)}</title>
<style>${asset("page.css")}</style>
</head>
<body>
<aside>
<h1>${escapeHtml(title)}</h1>
<input id="search" type="search" placeholder="Search (press /)" aria-label="Search services" autocomplete="off">
<div id="panel" aria-live="polite"></div>
</aside>
<main>
<nav><button id="out" aria-label="Zoom out">−</button><button id="in" aria-label="Zoom in">+</button><button id="fit">Fit</button></nav>
${svg(drawing, layout)}
<ul id="legend">${legend()}</ul>
</main>
<script id="data" type="application/json">${JSON.stringify(data).replaceAll("<", "\\u003c")}</script>
<script type="module">${["camera.js", "closeup.js", "page.js"].map(asset).join("\n")}</script>
</body>
</html>
`;
}
