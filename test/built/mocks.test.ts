import { join } from "node:path";
import { expect, it } from "vitest";
import { compile, scratch } from "../support/programs.js";

it("accepts a part of a return value, and checks the value through the runner's helper", () => {
  const folder = scratch("typed-mocks", {
    "main.ts": `import { isolate } from "scopewright/testing"; import { vi } from "vitest";
      class Db { private open = true; find() { return { id: 1, name: "Ada" }; } }
      class Users { constructor(readonly db: Db) {} }
      const { mockOf } = isolate(Users, vi.fn, { deps: [Db] });
      mockOf(Db).find.mockReturnValue({ id: 1 });
      vi.mocked<Db>(mockOf(Db)).find.mockReturnValue({ id: 1, name: "Ada" });
      // @ts-expect-error
      vi.mocked<Db>(mockOf(Db)).find.mockReturnValue("Ada");`,
  });
  expect(compile([join(folder, "main.ts")], { noEmit: true })).toEqual([]);
}, 60_000);
