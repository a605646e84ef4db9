// The output of `scopewright check`.

import type { ProblemInfo } from "../graph/describe.js";
import type { Source } from "../registry/trace.js";
import { type Graph, JSON_VERSION, placeOf } from "./report.js";

/** A problem's path starts at the service whose registration has to change. */
function sourceOf({ services }: ProblemInfo, graph: Graph): Source | null {
  return services.map((id) => graph.services[id]?.source).find(Boolean) ?? null;
}

export function checkJson(graph: Graph): string {
  const problems = graph.problems.map((problem) => {
    const { code, message, path } = problem;
    return { code, message, path, fix: message.split("\n\n").at(-1), source: sourceOf(problem, graph) };
  });
  const opaque = graph.services
    .filter((service) => service.opaque)
    .map(({ name, source }) => ({ name, source }));
  return `${JSON.stringify({ version: JSON_VERSION, ok: problems.length === 0, problems, opaque }, null, 2)}\n`;
}

export function checkText(graph: Graph, colour: boolean): string {
  const paint = (code: string, text: string): string => (colour ? `\u001b[${code}m${text}\u001b[0m` : text);
  const count = (number: number, one: string, many = `${one}s`): string =>
    `${number} ${number === 1 ? one : many}`;

  const sections = graph.problems.map((problem) => {
    const head = `${paint("1;31", problem.code)} ${paint("36", placeOf(sourceOf(problem, graph)))}`.trimEnd();
    return `${head}\n${problem.message.replace(/^(?=.)/gm, "  ")}`;
  });
  const opaque = graph.services.filter((service) => service.opaque);
  if (opaque.length > 0) {
    const head = `Cannot see what ${count(opaque.length, "factory", "factories")} will ask for. Give \`deps\` to have that checked:`;
    sections.push(
      [
        paint("33", head),
        ...opaque.map(({ name, source }) => `  ${name} ${paint("36", placeOf(source))}`),
      ].join("\n"),
    );
  }
  const services = count(graph.services.filter(({ provider }) => provider !== "missing").length, "service");
  const found = graph.problems.length;
  sections.push(
    found > 0
      ? paint("1;31", `${count(found, "problem")} in ${services}.`)
      : paint("32", `No problems in ${services}.`),
  );
  return `${sections.join("\n\n")}\n`;
}
