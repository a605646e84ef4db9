// Chooses the output format of `scopewright graph`.

import { type Graph, JSON_VERSION } from "../report.js";
import { dot } from "./dot.js";
import { drawingOf } from "./drawing.js";
import { mermaid } from "./mermaid.js";

export const FORMATS = ["html", "mermaid", "dot", "json"] as const;
export type Format = (typeof FORMATS)[number];

export async function render(graph: Graph, format: Format, title: string): Promise<string> {
  if (format === "json") return `${JSON.stringify({ version: JSON_VERSION, ...graph }, null, 2)}\n`;
  const services = graph.services.map((service) => ({ ...service, name: service.route ?? service.name }));
  const shown = { ...graph, services };
  const drawing = drawingOf(shown);
  if (format !== "html") return format === "dot" ? dot(drawing) : mermaid(drawing);
  const { html } = await import("./html.js");
  return html(shown, drawing, title);
}
