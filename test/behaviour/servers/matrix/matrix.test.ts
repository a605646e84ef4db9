import fc from "fast-check";
import { expect, it, vi } from "vitest";
import { CELLS, commits, isEarly, reachesHandler, STATUS } from "./cells.js";
import { play } from "./play.js";

const SIDE_BY_SIDE = 64;
const share = process.env.MATRIX_CELLS === "all" ? CELLS.length : Number(process.env.MATRIX_CELLS ?? 400);
const seed = Number(process.env.MATRIX_SEED ?? 1);
const [chosen] =
  share >= CELLS.length
    ? [CELLS]
    : fc.sample(fc.shuffledSubarray(CELLS, { minLength: share, maxLength: share }), { seed, numRuns: 1 });

function expectedEvents(cell, isCommitted) {
  const { extra } = cell;
  const isSaved = isCommitted && extra !== "failing commit";
  return [
    extra !== "failing setup" && "setup",
    reachesHandler(cell) && "work",
    isCommitted && "commit",
    isSaved && "saved",
    isSaved && extra === "AfterCommit" && "task",
    "dispose",
  ].filter(Boolean);
}

function expectedReply(cell, isCommitted) {
  const { outcome, extra } = cell;
  const fails = extra === "failing setup" || (extra === "failing commit" && isCommitted && !isEarly(cell));
  if (!fails) {
    const text =
      { reply: "whole", conflict: "whole", stream: "first;last", HEAD: "" }[outcome] ?? expect.any(String);
    return { status: STATUS[outcome], text, ...(isEarly(cell) ? {} : { wasSaved: isCommitted }) };
  }
  // Its head was written already.
  if (cell.adapter === "node:http" && outcome === "redirect" && isCommitted) return undefined;
  return { status: expect.toBeOneOf(outcome === "conflict" ? [409, 500] : [500]), wasSaved: false };
}

function check(cell, { reply, events, warnings, errors }) {
  const { mount, outcome, client, extra } = cell;
  const isCommitted = commits(cell);
  expect(events.filter((event) => event !== "background")).toEqual(expectedEvents(cell, isCommitted));
  expect(events.slice(0, -1).includes("background")).toBe(extra === "WaitUntil" && reachesHandler(cell));
  const isHeard = client === "waits" || client === "leaves in mid-body";
  const isLost = mount === "plain" && reachesHandler(cell) && STATUS[outcome] < 400 && outcome !== "HEAD";
  if (client !== "waits" && (isLost || isEarly(cell))) return;
  expect(warnings).toEqual(
    isLost
      ? ["NOT_COMMITTED"]
      : isEarly(cell) && isHeard && reachesHandler(cell)
        ? ["REPLIED_BEFORE_COMMIT"]
        : [],
  );
  if (client !== "waits") return;
  const expected = expectedReply(cell, isCommitted);
  expect(reply).toEqual(expected && expect.objectContaining(expected));
  // A failure that the reply does not show goes to `onError`.
  if (extra === "failing commit" && isCommitted && reply?.status !== 500 && !reply?.text.includes("conflict"))
    expect(errors).toEqual(["conflict"]);
}

it("ends each scope once and never under running work, and commits when it should, before the reply", {
  timeout: 0,
}, async () => {
  // @hono/node-server logs a handler's error, and that a client has left.
  using _error = vi.spyOn(console, "error").mockReturnValue();
  using _info = vi.spyOn(console, "info").mockReturnValue();
  const [waiting, failures] = [[...chosen], []];
  const lane = async () => {
    for (let cell = waiting.pop(); cell && failures.length < 100; cell = waiting.pop()) {
      const seen = await play(cell);
      try {
        check(cell, seen);
      } catch {
        failures.push(`${Object.values(cell).join(" | ")}: ${JSON.stringify(seen)}`);
      }
    }
  };
  await Promise.all(Array.from({ length: SIDE_BY_SIDE }, lane));
  expect(failures).toEqual([]);
});
