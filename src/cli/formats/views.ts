// What the page draws for each group: its services or its parts, its neighbours, and the arrows between them.

import { count, type Graph } from "../report.js";
import type { Arrow, Box, Drawing, Look } from "./drawing.js";
import { type Group, groupsOf } from "./groups.js";
import { type Label, labelOf, NAME, SMALL } from "./labels.js";

/** A service, or a closed group. */
export interface Tile {
  /** A service's id, or the index of a group's view. */
  readonly id: number;
  readonly isGroup: boolean;
  readonly look: Look | "group";
  readonly name: Label;
  readonly caption: Label;
  readonly width: number;
  readonly height: number;
  readonly faulty: boolean;
  readonly warned: boolean;
}

/** One arrow, or all those between two tiles if either is a group. */
export interface Link extends Pick<Arrow, "label" | "line" | "faulty"> {
  readonly from: Tile;
  readonly to: Tile;
  readonly count: number;
}

export interface View {
  readonly group: Group;
  /** The index of the view that holds this one. */
  readonly parent: number | undefined;
  readonly tiles: readonly Tile[];
  /** The groups outside that it has arrows from or to. */
  readonly neighbours: readonly Tile[];
  readonly links: readonly Link[];
  /** The tiles to put a frame round, by the name of their module. */
  readonly modules: ReadonlyMap<string, readonly Tile[]>;
}

const LINE_WIDTH = 180;

function sized(
  look: Tile["look"],
  text: string,
  note: string,
): Omit<Tile, "id" | "isGroup" | "faulty" | "warned"> {
  // A very long name gets longer lines, or its box would be a tower.
  const most = Math.max(LINE_WIDTH, 16 * Math.sqrt(text.length + note.length));
  const [name, caption] = [labelOf(text, NAME, most), labelOf(note, SMALL, most)];
  const width =
    Math.max(name.width, caption.width, 40) + (look === "group" || look === "transient" ? 24 : 34);
  return { look, name, caption, width, height: name.height + caption.height + 12 };
}

function serviceTile({ id, name, caption, look, faulty, warned }: Box): Tile {
  return { id, isGroup: false, faulty, warned, ...sized(look, name, caption) };
}

function groupTile({ name, isOfEntries, members }: Group, id: number, boxes: readonly Box[]): Tile {
  const inside = members.map((member) => boxes[member.id] as Box);
  const held = inside.filter(({ look }) => look !== "missing");
  const areEntries = held.every(({ look }) => look === "entry");
  return {
    id,
    isGroup: true,
    faulty: inside.some(({ faulty }) => faulty),
    warned: inside.some(({ warned }) => warned),
    ...sized(
      isOfEntries ? "entry" : "group",
      name,
      count(held.length, areEntries ? "entry point" : "service"),
    ),
  };
}

/** The first is of the whole graph. `small` says how to draw the modules of a small graph. */
export function viewsOf(
  { services }: Graph,
  { boxes, arrows, groups: modules }: Drawing,
  small: "framed" | "closed",
): View[] {
  const groups = [groupsOf(services, small === "closed")];
  const parents = new Map<Group, Group>();
  for (const group of groups)
    for (const part of group.parts) {
      groups.push(part);
      parents.set(part, group);
    }
  const closed = new Map(groups.map((group, id) => [group, groupTile(group, id, boxes)]));
  const open = boxes.map(serviceTile);

  return groups.map((group): View => {
    // A service outside stands in the largest group that does not hold this one.
    const tileOf = new Map<number, Tile>();
    for (let around: Group | undefined = group; around; around = parents.get(around))
      for (const part of around.parts)
        for (const { id } of part.members) if (!tileOf.has(id)) tileOf.set(id, closed.get(part) as Tile);
    if (group.parts.length === 0) for (const { id } of group.members) tileOf.set(id, open[id] as Tile);

    const own = new Set(group.members.map(({ id }) => tileOf.get(id) as Tile));
    const links = linksOf(arrows, tileOf, own);
    const parent = parents.get(group);
    const framed = groups.length === 1 && small === "framed" ? [...modules] : [];
    return {
      group,
      parent: parent && closed.get(parent)?.id,
      tiles: [...own],
      neighbours: [...new Set(links.flatMap(({ from, to }) => [from, to]))].filter((tile) => !own.has(tile)),
      links,
      modules: new Map(
        framed.flatMap(([name, members]) =>
          name === null ? [] : [[name, members.map(({ id }) => open[id] as Tile)]],
        ),
      ),
    };
  });
}

export const keyOf = ({ id, isGroup }: Tile): string => `${isGroup ? "g" : "s"}${id}`;

function linksOf(
  arrows: readonly Arrow[],
  tileOf: ReadonlyMap<number, Tile>,
  own: ReadonlySet<Tile>,
): Link[] {
  const links = new Map<string, Link>();
  for (const arrow of arrows) {
    const [from, to] = [tileOf.get(arrow.from), tileOf.get(arrow.to)] as [Tile, Tile];
    if (!(own.has(from) || own.has(to)) || (from === to && from.isGroup)) continue;
    const key = `${keyOf(from)} ${keyOf(to)} ${from.isGroup || to.isGroup ? "" : arrow.label}`;
    const known = links.get(key);
    const count = (known?.count ?? 0) + 1;
    const isCounted = count > 1 || (from.isGroup && to.isGroup);
    links.set(key, {
      from,
      to,
      count,
      label: isCounted ? `${count}` : from.isGroup || to.isGroup ? "" : arrow.label,
      line: known && known.line !== arrow.line ? "solid" : arrow.line,
      faulty: arrow.faulty || known?.faulty === true,
    });
  }
  return [...links.values()];
}
