// Writes a graph as one page that works offline.

import { readFileSync } from "node:fs";
import { type Graph, placeOf } from "../report.js";
import type { Drawing, Look } from "./drawing.js";
import { LEAST_SCALE, picturesOf } from "./layout.js";
import { badge, escapeHtml, shape, svg } from "./svg.js";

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

function legend(hasGroups: boolean): string {
  const item = (picture: string, text: string): string =>
    `<li><svg viewBox="-18 -10 36 20">${picture}</svg>${text}</li>`;
  return [
    hasGroups ? item(`<g class="tile group">${shape("group", 32, 10)}</g>`, "group: click to open") : "",
    ...Object.entries(LOOKS).map(([look, text]) =>
      item(`<g class="tile ${look}">${shape(look as Look, 32, 16)}</g>`, text),
    ),
    ...Object.entries(LINES).map(([line, text]) =>
      item(`<g class="edge ${line}"><path d="M-17 0H17"/></g>`, text),
    ),
    item(badge("problem"), "problem"),
    item(badge("warning"), "warning"),
  ].join("");
}

/** The build copies these beside this file. */
const asset = (name: string): string => readFileSync(new URL(name, import.meta.url), "utf8");

const SCRIPTS = ["camera.js", "graph.js", "picture.js", "closeup.js", "panel.js", "page.js"];

/** The scripts become one, so they need not import each other. */
const script = (): string => SCRIPTS.map((name) => asset(name).replace(/^import [^;]*;$/gm, "")).join("\n");

const head = (id: string): string =>
  `<marker id="${id}" viewBox="0 0 10 10" refX="9" refY="5" markerWidth="10" markerHeight="10" markerUnits="userSpaceOnUse" orient="auto"><path d="M0 1L10 5L0 9z"/></marker>`;

/** One file that needs no network. The layout is done here, so the page has only to show it. */
export function html(graph: Graph, drawing: Drawing, title: string): string {
  const views = picturesOf(graph, drawing);
  const data = {
    leastScale: LEAST_SCALE,
    problems: graph.problems,
    warnings: graph.warnings,
    arrows: drawing.arrows,
    views: views.map(({ view: { group, parent }, layout: { bounds } }) => ({
      name: group.name,
      parent,
      bounds,
      services: group.parts.length > 0 ? [] : group.members.map(({ id }) => id),
    })),
    services: graph.services.map(({ id, name, module, source, dependencies, into, private: hidden }) => ({
      id,
      name,
      caption: drawing.boxes[id]?.caption,
      look: drawing.boxes[id]?.look,
      module: module && `${hidden ? "private to" : "exported by"} ${module}`,
      into: into && `counts only for ${into.join(", ")}`,
      source: placeOf(source),
      dependencies,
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
<header><nav id="trail" aria-label="Groups"></nav><button id="out" aria-label="Zoom out">−</button><button id="in" aria-label="Zoom in">+</button><button id="fit">Fit</button></header>
<svg id="canvas" aria-label="Dependency graph"><defs>${["head", "head-lit", "head-faulty"].map(head).join("")}</defs><g id="world"></g></svg>
<ul id="legend">${legend(views.length > 1)}</ul>
</main>
${views.map(({ view, layout }) => `<template><svg>${svg(view, layout)}</svg></template>`).join("\n")}
<script id="data" type="application/json">${JSON.stringify(data).replaceAll("<", "\\u003c")}</script>
<script type="module">${script()}</script>
</body>
</html>
`;
}
