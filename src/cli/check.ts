// The output of `scopewright check`.

import { relative, resolve, sep } from "node:path";
import { IGNORE } from "./findings/comments.js";
import {
  count,
  type Finding,
  type Graph,
  isService,
  JSON_VERSION,
  placeOf,
  type Service,
  sourceOf,
} from "./report.js";

const MAX_ENTRY_POINTS = 5;

export function passes({ problems, warnings }: Graph, strict: boolean): boolean {
  return problems.length === 0 && !(strict && warnings.length > 0);
}

function entryPointsOf({ entryPoints = [] }: Finding, { services }: Graph): Service[] {
  return entryPoints.map((id) => services[id] as Service);
}

export function checkJson(graph: Graph, strict: boolean): string {
  const placed = ({ name, route, source }: Service): object => ({ name, route, source });
  const describe = (finding: Finding): object => {
    const { code, message, path } = finding;
    const [source, entryPoints] = [
      sourceOf(finding, graph.services),
      entryPointsOf(finding, graph).map(placed),
    ];
    return { code, message, path, fix: message.split("\n\n").at(-1), source, entryPoints };
  };
  const result = {
    version: JSON_VERSION,
    ok: passes(graph, strict),
    problems: graph.problems.map(describe),
    warnings: graph.warnings.map(describe),
    ignored: graph.ignored.map((warning) => ({ ...describe(warning), reason: warning.reason })),
    opaque: graph.services.filter((service) => service.opaque).map(placed),
  };
  return `${JSON.stringify(result, null, 2)}\n`;
}

/** The message, and the entry points that it fails, unless it starts at one. */
function textOf(finding: Finding, graph: Graph): string {
  const entries = entryPointsOf(finding, graph).filter(({ id }) => id !== finding.services[0]);
  if (entries.length === 0) return finding.message;
  const lines = entries
    .slice(0, MAX_ENTRY_POINTS)
    .map(({ name, route, source }) => `  ${route ?? name} ${placeOf(source)}`);
  const rest = entries.length > lines.length ? [`  and ${entries.length - lines.length} more`] : [];
  return [finding.message, "", "Reached from:", ...lines, ...rest].join("\n");
}

export function checkText(graph: Graph, strict: boolean, colour: boolean): string {
  const { problems, warnings, ignored } = graph;
  const paint = (code: string, text: string): string => (colour ? `\u001b[${code}m${text}\u001b[0m` : text);
  const section = (finding: Finding, label: string): string => {
    const head = `${label} ${paint("36", placeOf(sourceOf(finding, graph.services)))}`.trimEnd();
    return `${head}\n${textOf(finding, graph).replace(/^(?=.)/gm, "  ")}`;
  };
  const sections = [
    ...problems.map((problem) => section(problem, paint("1;31", problem.code))),
    ...warnings.map((warning) => section(warning, paint("1;33", `warning ${warning.code}`))),
  ];
  const opaque = graph.services.filter((service) => service.opaque);
  if (opaque.length > 0) {
    const head = `Cannot see what ${count(opaque.length, "factory", "factories")} will ask for. Give \`deps\` to have that checked:`;
    const lines = opaque.map(({ name, source }) => `  ${name} ${paint("36", placeOf(source))}`);
    sections.push([paint("33", head), ...lines].join("\n"));
  }
  if (strict && warnings.some(({ code }) => code !== "UNUSED_IGNORE"))
    sections.push(`To accept a warning, write above its line: // ${IGNORE} CODE -- reason`);
  const services = count(graph.services.filter(isService).length, "service");
  const found = problems.length > 0 ? count(problems.length, "problem") : "No problems";
  const doubts = warnings.length > 0 ? ` ${paint("33", `${count(warnings.length, "warning")}.`)}` : "";
  const accepted = ignored.length > 0 ? ` ${count(ignored.length, "warning")} ignored.` : "";
  sections.push(paint(problems.length > 0 ? "1;31" : "32", `${found} in ${services}.`) + doubts + accepted);
  return `${sections.join("\n\n")}\n`;
}

/** The workflow commands by which GitHub Actions shows each finding at its line. */
export function annotations(graph: Graph, workspace: string): string {
  const escaped = (text: string, special: RegExp): string => text.replace(special, encodeURIComponent);
  const line = (level: string) => (finding: Finding) => {
    const source = sourceOf(finding, graph.services);
    const file = source && relative(workspace, resolve(source.file)).replaceAll(sep, "/");
    const properties = Object.entries({ file, line: source?.line, col: source?.column, title: finding.code })
      .filter(([, value]) => value)
      .map(([name, value]) => `${name}=${escaped(String(value), /[%\r\n:,]/g)}`);
    return `::${level} ${properties.join(",")}::${escaped(textOf(finding, graph), /[%\r\n]/g)}\n`;
  };
  return [...graph.problems.map(line("error")), ...graph.warnings.map(line("warning"))].join("");
}
