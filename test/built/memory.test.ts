import { expect, it } from "vitest";
import { node } from "../support/programs.js";

it.each([
  ["opens, uses and disposes a million scopes", "scopes"],
  ["makes and disposes 50,000 child containers", "children"],
  ["keeps neither transients with nothing to dispose nor the modifiers it is asked for", "lookups"],
  ["collects tsyringe child containers that are dropped undisposed", "dropped"],
  ["retains nothing in a disposed scope or container", "retention"],
])("%s, in a 64 MB heap", async (_, name) => {
  expect(await node("--max-old-space-size=64", "--expose-gc", "test/fixtures/memory.js", name)).toBe("ok\n");
});
