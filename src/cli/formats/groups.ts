// Divides a large graph into groups, and those into smaller ones, until each fits on a screen.

import type { Service } from "../report.js";
import { groupBy } from "./drawing.js";

export interface Group {
  readonly name: string;
  /** Set on the one that gathers the entry points. */
  readonly isOfEntries?: true;
  /** All of its services, those of its parts included. */
  readonly members: readonly Service[];
  /** Empty if its services are few enough to draw. */
  readonly parts: readonly Group[];
}

type Part = Omit<Group, "parts">;

/** The most services or groups that one picture holds, not counting its neighbours. */
const MOST = 40;
/** A large folder gives way to its subfolders while the picture has no more groups than this. */
const MOST_FOLDERS = 24;

/** A small graph stays whole, unless `always` is set. */
export function groupsOf(services: readonly Service[], always: boolean): Group {
  const whole: Part = { name: "Overview", members: services };
  if (services.length <= MOST && !always) return { ...whole, parts: [] };

  // A missing token has no module and no file, so it goes with the first service that needs it.
  const hosts = new Map<number, Service>();
  for (const service of services)
    for (const { id } of service.dependencies)
      if (services[id]?.provider === "missing" && !hosts.has(id)) hosts.set(id, service);
  const placed = services.map((service): Service => {
    const { module, source, entry } = hosts.get(service.id) ?? service;
    return { ...service, module, source, entry };
  });

  const entries = placed.filter(({ entry }) => entry);
  const loose = placed.filter(({ entry, module }) => !entry && module === null);
  const modules = partsBy(
    placed.filter(({ entry, module }) => !entry && module !== null),
    ({ module }) => module as string,
  );
  const folders = loose.length > 0 ? byFolder(loose) : [];
  const found = [...modules, ...folders];
  // One box that holds everything would say nothing.
  const [only] = found.length === 1 ? found : [];
  if (only && services.length <= MOST) return { ...whole, parts: [] };
  const parts = only && only.members.length > MOST ? divide(only.members) : found;
  const entryPart: Part[] =
    entries.length > 0 ? [{ name: "Entry points", isOfEntries: true, members: entries }] : [];
  return { ...whole, parts: [...entryPart.map(grow), ...bundled(parts.map(grow))] };
}

function grow(part: Part): Group {
  return { ...part, parts: part.members.length > MOST ? bundled(divide(part.members).map(grow)) : [] };
}

/** Always gives several parts. */
function divide(members: readonly Service[]): Part[] {
  const folders = byFolder(members);
  if (folders.length > 1) return folders;
  const isUseful = ({ length }: readonly Part[]): boolean => length > 1 && length <= members.length / 3;
  const files = partsBy(members, ({ source }) => source?.file.split("/").at(-1) ?? "unknown file");
  if (isUseful(files)) return files;
  const words = byFirstWords(members);
  if (isUseful(words)) return words;
  return runsOf(members).map((run) => ({ name: rangeOf(run), members: run }));
}

function partsBy(members: readonly Service[], nameOf: (service: Service) => string): Part[] {
  return [...groupBy(members, nameOf)].map(([name, members]) => ({ name, members }));
}

/** How many steps all the paths start with. */
function sharedLength(paths: readonly (readonly string[])[]): number {
  const [first = []] = paths;
  const differs = first.findIndex((step, index) => paths.some((path) => path[index] !== step));
  return differs < 0 ? first.length : differs;
}

const folderOf = ({ source }: Service): string[] => source?.file.split("/").slice(0, -1) ?? [];

function byFolder(members: readonly Service[]): Part[] {
  // The folder that holds them all is named only for the files that lie directly in it.
  const shared = sharedLength(members.map(folderOf));
  const nameOf = (path: readonly string[]): string =>
    `${path.slice(shared).join("/") || (path.at(-1) ?? ".")}/`;
  const split = (some: readonly Service[]): Part[] => {
    const depth = sharedLength(some.map(folderOf)) + 1;
    return partsBy(some, (service) => nameOf(folderOf(service).slice(0, depth)));
  };
  const parts = split(members);
  for (let index = 0; index < parts.length; index++) {
    const part = parts[index] as Part;
    const inner = part.members.length > MOST ? split(part.members) : [];
    if (inner.length > 1 && parts.length + inner.length - 1 <= MOST_FOLDERS)
      parts.splice(index--, 1, ...inner);
  }
  return parts;
}

function byFirstWords(members: readonly Service[]): Part[] {
  const wordsOf = ({ name }: Service): string[] => name.split(/(?<=\p{Ll})(?=[\p{Lu}\d])|(?<=[\s_./:-])/u);
  const length = sharedLength(members.map(wordsOf)) + 1;
  return partsBy(members, (service) => `${wordsOf(service).slice(0, length).join("")}*`);
}

/** Cuts a list into even runs, in the order of the alphabet. */
function runsOf<T extends { readonly name: string }>(items: readonly T[]): T[][] {
  const sorted = items.toSorted((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
  const length = Math.min(MOST_FOLDERS, Math.ceil(items.length / MOST_FOLDERS));
  const start = (index: number): number => Math.round((index * items.length) / length);
  return Array.from({ length }, (_, index) => sorted.slice(start(index), start(index + 1)));
}

const rangeOf = (run: readonly { readonly name: string }[]): string =>
  `${run[0]?.name} to ${run.at(-1)?.name}`;

function bundled(groups: readonly Group[]): readonly Group[] {
  if (groups.length <= MOST) return groups;
  return runsOf(groups).map((run) => ({
    name: rangeOf(run),
    members: run.flatMap(({ members }) => members),
    parts: bundled(run),
  }));
}
