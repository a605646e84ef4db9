import { expect, it } from "vitest";
import { play } from "./game.js";

it("disposes everything in order on changing level and on quitting", async () => {
  const lines: string[] = [];
  await play("f.fnf.", (line) => lines.push(line));
  expect(lines).toEqual([
    "- renderer opened",
    "- floor.png loaded",
    "- wall.png loaded",
    "- entered meadow",
    "- projectile made",
    "*.#.",
    ".*#.",
    "*.#.",
    "- water.png loaded",
    "- entered lake",
    "- wall.png unloaded",
    "- left meadow",
    ".~~.",
    "*~~.",
    ".*~.",
    "- settings saved",
    "- projectile destroyed",
    "- water.png unloaded",
    "- floor.png unloaded",
    "- left lake",
    "- renderer closed",
  ]);
});
