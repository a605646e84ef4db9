// Chooses the output format of `scopewright graph`.

import { CannotRun, type Graph, JSON_VERSION } from "../report.js";
import { dot } from "./dot.js";
import { drawingOf } from "./drawing.js";
import { mermaid } from "./mermaid.js";

export const FORMATS = ["html", "mermaid", "dot", "json"] as const;
export type Format = (typeof FORMATS)[number];

export async function render(graph: Graph, format: Format, title: string): Promise<string> {
  if (format === "json") return `${JSON.stringify({ version: JSON_VERSION, ...graph }, null, 2)}\n`;
  const drawing = drawingOf(graph);
  if (format !== "html") return format === "dot" ? dot(drawing) : mermaid(drawing);
  const { html } = await import("./html.js");
  try {
    return html(graph, drawing, title);
  } catch (error) {
    throw error instanceof RangeError
      ? new CannotRun("This graph is too deep to lay out. Narrow it with --focus, or choose another format.")
      : error;
  }
}
