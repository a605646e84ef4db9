// Parses the command line.

import { extname, resolve } from "node:path";
import { parseArgs } from "node:util";
import { didYouMean, reason } from "../errors/suggest.js";
import { FORMATS, type Format } from "./formats/render.js";
import type { Target } from "./load/load.js";
import { CannotRun } from "./report.js";

export const HELP = `Usage:
  scopewright check <file> [--json] [--strict]
  scopewright graph <file> [--format html|mermaid|dot|json] [--out FILE] [--focus NAME]

<file> is a JavaScript or TypeScript module that exports a container or a function that returns one,
or that starts one. Nothing is built or started.

  --export NAME      the export to use, if it is neither the default one nor the only one
  --timeout SECONDS  how long the module may take to load (default: 60)
  --env-file FILE    add the settings in FILE to the module's environment; may be repeated
  --watch            run again whenever one of the program's files changes
  --strict           let warnings fail the check too
  --json             print the result of check as JSON
  --format FORMAT    the default goes by the ending of --out, and is otherwise mermaid
  --out FILE         write the graph there instead of to standard output
  --focus NAME       draw only that service, what it needs and what needs it

To accept a warning, write above its line: // scopewright-ignore CODE -- reason
For one that has no line, write that at the top of <file>.

Exit codes: 0 when all is well, 1 when check finds problems, 2 when the command cannot run.
`;

type Work = Target & { readonly watch: boolean };

export type Command =
  | { readonly name: "help" }
  | { readonly name: "version" }
  | (Work & { readonly name: "check"; readonly json: boolean; readonly strict: boolean })
  | (Work & {
      readonly name: "graph";
      readonly format: Format;
      readonly out?: string;
      readonly focus?: string;
    });

const TEXT = { type: "string" } as const;
const OPTIONS = {
  export: TEXT,
  timeout: TEXT,
  format: TEXT,
  out: TEXT,
  focus: TEXT,
  "env-file": { type: "string", multiple: true },
  json: { type: "boolean" },
  strict: { type: "boolean" },
  watch: { type: "boolean" },
  help: { type: "boolean", short: "h" },
  version: { type: "boolean", short: "v" },
} as const;

const FLAGS = new Map([
  ["check", ["--export", "--timeout", "--env-file", "--watch", "--json", "--strict"]],
  ["graph", ["--export", "--timeout", "--env-file", "--watch", "--format", "--out", "--focus"]],
]);

const ENDINGS: Readonly<Record<string, Format>> = {
  "": "mermaid",
  ".mmd": "mermaid",
  ".html": "html",
  ".dot": "dot",
  ".gv": "dot",
  ".json": "json",
};

function refuse(message: string): never {
  throw new CannotRun(`${message} See scopewright --help.`);
}

export function parseCommand(args: string[]): Command {
  const loose = parseArgs({ args, options: OPTIONS, allowPositionals: true, strict: false, tokens: true });
  if (loose.values.help) return { name: "help" };
  if (loose.values.version) return { name: "version" };
  const [name = refuse("Name a command: check or graph."), file, extra] = loose.positionals;
  const flags = FLAGS.get(name) ?? refuse(`There is no command "${name}".${didYouMean(name, FLAGS.keys())}`);
  for (const token of loose.tokens) {
    if (token.kind !== "option" || flags.includes(token.rawName)) continue;
    refuse(`${name} has no flag ${token.rawName}.${didYouMean(token.rawName, flags)}`);
  }
  const values = strictly(args);
  if (file === undefined) refuse(`${name} needs the file that exports the container.`);
  if (extra !== undefined) refuse(`${name} takes one file, but was also given "${extra}".`);
  const seconds = Number(values.timeout ?? 60);
  if (!(seconds > 0)) refuse(`--timeout must be a number of seconds, not "${values.timeout}".`);

  const target = {
    file,
    exportName: values.export,
    seconds,
    envFiles: values["env-file"] ?? [],
    watch: values.watch === true,
  };
  if (name === "check")
    return { ...target, name, json: values.json === true, strict: values.strict === true };
  if (values.out !== undefined && resolve(values.out) === resolve(file))
    refuse(`--out would overwrite ${file}.`);
  const wanted =
    values.format ??
    ENDINGS[extname(values.out ?? "").toLowerCase()] ??
    refuse(`Give --format: the ending of ${values.out} names none.`);
  const format =
    FORMATS.find((known) => known === wanted) ??
    refuse(`There is no format "${wanted}". Choose from: ${FORMATS.join(", ")}.`);
  return { ...target, name: "graph", format, out: values.out, focus: values.focus };
}

function strictly(
  args: string[],
): ReturnType<typeof parseArgs<{ options: typeof OPTIONS; allowPositionals: true }>>["values"] {
  try {
    return parseArgs({ args, options: OPTIONS, allowPositionals: true }).values;
  } catch (error) {
    return refuse(`${reason(error).split("\n")[0]?.replace(/\.$/, "")}.`);
  }
}
