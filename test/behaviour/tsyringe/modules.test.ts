// The global container when a test runner drops its modules.
import { expect, it, vi } from "vitest";

it("gives a fresh global container after each vi.resetModules()", async () => {
  for (let round = 0; round < 3; round++) {
    vi.resetModules();
    const { container, singleton } = await import("scopewright/tsyringe");
    expect(container.isRegistered("seen")).toBe(false);
    @singleton()
    class One {}
    expect(container.registerInstance("seen", true).resolve(One)).toBe(container.resolve(One));
  }
});
