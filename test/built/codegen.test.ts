import { expect, it } from "vitest";
import { node } from "../support/programs.js";

async function generated(settings, ...flags) {
  const printed = await node(
    ...flags,
    "test/fixtures/codegen.js",
    JSON.stringify({ calls: 1000, ...settings }),
  );
  const { sources, result } = JSON.parse(printed);
  expect(result).toBe("SECRET");
  return sources;
}

it("compiles a hot service on Node, with no user text in the source", async () => {
  const sources = await generated({});
  expect(sources).toHaveLength(2);
  expect(sources.join()).not.toContain("SECRET");
});

it("leaves a cold service alone, unless told to be eager", async () => {
  expect(await generated({ calls: 20 })).toEqual([]);
  expect(await generated({ calls: 1, options: { compile: "eager" } })).toHaveLength(2);
});

it.each(["document", "importScripts", "EdgeRuntime", "WebSocketPair"])(
  "makes no attempt where %s exists",
  async (name) => {
    expect(await generated({ host: { [name]: {} } })).toEqual([]);
  },
);

it("lets the compile option override the default", async () => {
  expect(await generated({ options: { compile: false } })).toEqual([]);
  expect(await generated({ host: { document: {} }, options: { compile: true } })).toHaveLength(2);
});

it("carries on silently after one refusal", async () => {
  expect(await generated({}, "--disallow-code-generation-from-strings")).toHaveLength(1);
});
