import { Container } from "scopewright";
import { describe, expect, it } from "vitest";
import { gate, idle, journal, rejected, thrown } from "../support/helpers.js";

// The engine builds such a graph in a way of its own, which must not show.
describe("a request that waits for one scoped service", () => {
  function wire() {
    const { log, object, resource } = journal();
    const gates = [];
    const app = new Container()
      .register("user", { fromScope: true })
      .register("log", resource("log", "scoped", ["user"]))
      .register("unit", {
        useAsyncFactory: () => gates[gates.push(gate()) - 1].promise.then(() => object("unit")),
        deps: [],
        lifetime: "scoped",
      })
      .register("users", resource("users", "scoped", ["unit"]))
      .register("handler", resource("handler", "transient", ["users", "log", "unit"]));
    return { app, log, gates, scope: app.createScope().set("user", "Ada") };
  }

  it("builds what needs no waiting first, and disposes in reverse", async () => {
    const { log, gates, scope } = wire();
    const handler = scope.resolveAsync("handler");
    thrown("IN_USE", () => scope.set("user", "Bob"));
    gates[0].open();
    const [users, , unit] = (await handler).held;
    expect(users.held[0]).toBe(unit);
    await scope.dispose();
    expect(log).toEqual(["handler", "users", "unit", "log"]);
  });

  it("shares each scoped service among concurrent callers", async () => {
    const { app, gates, scope } = wire();
    app.register("other", { useAsyncFactory: (resolver) => resolver.resolveAsync("users") });
    const asked = ["handler", "other", "handler", "users"].map((name) => scope.resolveAsync(name));
    await idle();
    gates[0].open();
    const [first, other, second, users] = await Promise.all(asked);
    expect([gates.length, new Set([first.held[0], other, second.held[0], users]).size]).toEqual([1, 1]);
    expect(first).not.toBe(second);
  });

  it("gives the whole path to a failure before or after the wait, and can try again", async () => {
    const { app, gates, scope } = wire();
    const unset = rejected("MISSING_SCOPE_VALUE", app.createScope().resolveAsync("handler"));
    const failed = rejected("BUILD_FAILED", scope.resolveAsync("handler"));
    gates[1].fail(new Error("no connection"));
    expect([(await unset).path, (await failed).path]).toEqual([
      ["handler", "log", "user"],
      ["handler", "users", "unit"],
    ]);
    const again = scope.resolveAsync("handler");
    gates[2].open();
    expect((await again).name).toBe("handler");
  });

  it("builds nothing more once its scope is being disposed", async () => {
    const { log, gates, scope } = wire();
    const handler = rejected("DISPOSED", scope.resolveAsync("handler"));
    const disposal = scope.dispose();
    gates[0].open();
    await Promise.all([handler, disposal]);
    expect(log).toEqual(["unit", "log"]);
  });

  it("gives each caller the scope values of the moment at which it asked", async () => {
    const { app, gates } = wire();
    app.register("greeting", { useFactory: (user) => user, deps: ["user", "unit"] });
    const session = app.createScope().set("user", "Ada");
    const request = session.createScope();
    const asked = [request.resolveAsync("greeting")];
    session.set("user", "Bob");
    asked.push(request.resolveAsync("greeting"));
    request.set("user", "Cy");
    gates[0].open();
    expect(await Promise.all(asked)).toEqual(["Ada", "Bob"]);
  });

  it("shares one failure among concurrent callers", async () => {
    const { app, gates, scope } = wire();
    let attempts = 0;
    app.register("broken", {
      useFactory: () => expect.unreachable(`${++attempts}`),
      deps: ["unit"],
      lifetime: "scoped",
    });
    const asked = [1, 2, 3].map(() => rejected("BUILD_FAILED", scope.resolveAsync("broken")));
    gates[0].open();
    await Promise.all(asked);
    expect(attempts).toBe(1);
  });

  it("keeps what it has built when the async service is replaced", async () => {
    const { app, gates, scope } = wire();
    const first = scope.resolveAsync("users");
    gates[0].open();
    await first;
    app.register("unit", { useAsyncFactory: expect.unreachable, deps: [], lifetime: "scoped" });
    expect(await scope.resolveAsync("users")).toBe(await first);
  });

  it("names the whole path when its scope is disposed under it", async () => {
    const { gates, scope } = wire();
    const handler = rejected("DISPOSED", scope.resolveAsync("handler"));
    scope.dispose();
    gates[0].open();
    expect((await handler).path).toEqual(["handler", "users"]);
  });
});
