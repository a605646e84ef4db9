import { stub } from "scopewright/testing";
import { expect, test } from "vitest";
import { createApp } from "./app.js";
import { Notes, SpamFilter } from "./notes.js";

test("one piece of spam rolls back the whole batch", async () => {
  await using app = createApp({ port: 0, databaseFile: ":memory:", logLevel: "silent" });
  app.override(SpamFilter, { useValue: stub(SpamFilter, { isSpam: async (text) => text === "spam" }) });
  await app.start();
  const withNotes = <T>(work: (notes: Notes) => Promise<T>): Promise<T> =>
    app.withScope(async (scope) => work(await scope.resolveAsync(Notes)));

  await withNotes((notes) => notes.add(["kept"]));
  await expect(withNotes((notes) => notes.add(["lost", "spam"]))).rejects.toThrow("No spam.");

  expect(await withNotes((notes) => notes.list())).toEqual([{ text: "kept" }]);
});
