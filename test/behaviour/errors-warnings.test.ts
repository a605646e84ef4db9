import { all, Container, inject, injectable, lazy, preDestroy, scoped, singleton } from "scopewright";
import { describe, expect, it } from "vitest";

/** A container, and its warnings as "CODE path". */
function watched() {
  const warnings = [];
  const app = new Container({ onWarning: ({ code, path }) => warnings.push([code, ...path].join(" ")) });
  return { app, warnings };
}

/** Its views share its connection, as a query builder's do. */
class Db {
  constructor(readonly connection = { open: true }) {}
  view() {
    return new Db(this.connection);
  }
  dispose() {
    this.connection.open = false;
  }
}

describe("a factory's result that is disposed by the same method as its dependency", () => {
  const view = (more = {}) => ({ useFactory: (db) => db.view(), deps: ["db"], lifetime: "scoped", ...more });
  const SINGLETON = { useFactory: () => new Db(), lifetime: "singleton" };

  async function request(app, times = 3) {
    for (let count = 0; count < times; count++) {
      await using session = app.createScope("session").set("tenant", "acme");
      await session.createScope().resolveAsync("view");
    }
  }

  const wire = (db, provider) => {
    const { app, warnings } = watched();
    return {
      warnings,
      app: app.register("tenant", { fromScope: true }).register("db", db).register("view", provider),
    };
  };

  it.each([
    ["a singleton", SINGLETON, view()],
    ["a value", { useValue: new Db() }, view({ lifetime: "singleton" })],
    ["a singleton that the container leaves alone", { ...SINGLETON, dispose: false }, view()],
    ["a pooled service", { ...SINGLETON, lifetime: "pooled" }, view()],
    ["a shared service", { ...SINGLETON, lifetime: "shared", sharedBy: "tenant" }, view()],
    ["a service of an outer scope", { useFactory: () => new Db(), scope: "session" }, view()],
    ["a singleton, from a transient", SINGLETON, view({ lifetime: "transient" })],
    [
      "a singleton, from an async factory",
      SINGLETON,
      view({ useFactory: undefined, useAsyncFactory: async (db) => db.view() }),
    ],
    [
      "a singleton, through a resolver",
      SINGLETON,
      view({ deps: undefined, useFactory: (r) => r.resolve("db").view() }),
    ],
    ["a singleton, through lazy", SINGLETON, view({ deps: [lazy("db")], useFactory: (db) => db().view() })],
    ["a singleton, through all", SINGLETON, view({ deps: [all("db")], useFactory: ([db]) => db.view() })],
    [
      "a singleton that has it as a member",
      { ...SINGLETON, useFactory: () => ({ client: new Db() }) },
      view({ useFactory: (db) => db.client }),
    ],
    ["a singleton, by a proxy", SINGLETON, view({ useFactory: (db) => new Proxy(db, {}) })],
    [
      "a singleton, by a proxy that binds",
      SINGLETON,
      view({ useFactory: (db) => new Proxy(db, { get: (it, name) => it[name]?.bind?.(it) }) }),
    ],
  ])("is warned of once when that is %s", async (_, db, provider) => {
    const { app, warnings } = wire(db, provider);
    await request(app);
    expect(warnings).toEqual(["SHARED_DISPOSER view db"]);
  });

  it("is warned of when another service hands the dependency on", async () => {
    const { app, warnings } = wire(SINGLETON, view({ deps: ["store"], useFactory: ({ db }) => db.view() }));
    await request(
      app.register("store", { useFactory: (db) => ({ db }), deps: ["db"], lifetime: "singleton" }),
    );
    expect(warnings).toEqual(["SHARED_DISPOSER view store db"]);
  });

  it("is warned of when the method is marked @preDestroy", async () => {
    class Marked {
      @preDestroy() close() {}
    }
    const { app, warnings } = wire(
      { useClass: Marked, lifetime: "singleton" },
      view({ useFactory: () => new Marked() }),
    );
    await request(app);
    expect(warnings).toEqual(["SHARED_DISPOSER view db"]);
  });

  it("is still disposed, unless the advice is followed", async () => {
    for (const [dispose, open, count] of [
      [undefined, false, 1],
      [false, true, 0],
      ["dispose", false, 0],
      [() => {}, true, 0],
    ]) {
      const { app, warnings } = wire(SINGLETON, view({ dispose }));
      await request(app);
      expect([app.resolve("db").connection.open, warnings.length]).toEqual([open, count]);
    }
  });

  it.each([
    ["is the dependency itself", SINGLETON, view({ useFactory: (db) => db })],
    ["has a disposer of its own", SINGLETON, view({ useFactory: () => ({ dispose() {} }) })],
    ["lives as long", { ...SINGLETON, lifetime: "scoped" }, view()],
    ["does not depend on it", SINGLETON, view({ deps: [], useFactory: () => new Db() })],
  ])("is no cause for alarm if it %s", async (_, db, provider) => {
    const { app, warnings } = wire(db, provider);
    app.createScope().resolve("db");
    await request(app);
    expect(warnings).toEqual([]);
  });
});

describe("an override", () => {
  function define() {
    @singleton()
    class Mailer {
      real = true;
    }
    @injectable()
    class Template {
      constructor(readonly mailer: Mailer) {}
    }
    @singleton()
    class Signup {
      constructor(readonly template: Template) {}
    }
    @scoped()
    class Visit {
      constructor(readonly template: Template) {}
    }
    @singleton()
    class Later {
      constructor(@inject(lazy(Mailer)) readonly mailer) {}
    }
    return { Mailer, Template, Signup, Visit, Later };
  }
  const mock = { useValue: { real: false } };

  it("in a child is warned of once for each parent's singleton that it misses", () => {
    const { Mailer, Signup, Later } = define();
    const { app, warnings } = watched();
    for (let count = 0; count < 3; count++) {
      const child = app.createChild().override(Mailer, mock);
      expect(child.resolve(Signup).template.mailer.real).toBe(true);
      child.createChild().createScope().resolve(Later);
    }
    expect(warnings).toEqual(["OVERRIDE_MISSED Signup Template Mailer", "OVERRIDE_MISSED Later Mailer"]);
  });

  it("in a child is warned of by validate, which builds nothing", () => {
    const { Mailer, Signup } = define();
    const { app, warnings } = watched();
    expect(app.register(Signup).createChild().override(Mailer, mock).validate()).toEqual([]);
    expect(warnings).toEqual(["OVERRIDE_MISSED Signup Template Mailer"]);
  });

  it.each([true, false])(
    "in a child is warned of when a parent's factory asks its resolver (built before: %s)",
    (before) => {
      const { Mailer } = define();
      const { app, warnings } = watched();
      app.register("digest", { useFactory: (r) => r.resolve(Mailer), lifetime: "singleton" });
      if (before) app.resolve("digest");
      app.createChild().override(Mailer, mock).resolve("digest");
      expect(warnings).toEqual(["OVERRIDE_MISSED digest Mailer"]);
    },
  );

  it("reaches the consumer, with no warning, when the advice is followed", () => {
    const { Mailer, Signup, Visit } = define();
    const { app, warnings } = watched();
    app.register(Signup).resolve(Signup);
    expect(app.fork().override(Mailer, mock).resolve(Signup).template.mailer.real).toBe(false);
    expect(
      app.createChild().override(Mailer, mock).register(Signup).resolve(Signup).template.mailer.real,
    ).toBe(false);
    expect(app.createChild().override(Mailer, mock).createScope().resolve(Visit).template.mailer.real).toBe(
      false,
    );
    expect(app.createChild().register(Mailer, mock).resolve(Signup).template.mailer.real).toBe(true);
    expect(warnings).toEqual([]);
  });

  it("is warned of when an open scope, a child's too, has built a consumer", async () => {
    const { Mailer, Template, Visit } = define();
    const { app, warnings } = watched();
    app.register(Mailer, { lifetime: "transient" });
    const scopes = [app.createScope().createScope(), app.createScope(), app.createChild().createScope()];
    for (const scope of scopes) scope.resolve(Visit);
    app.override(Mailer, mock);
    expect(warnings).toEqual(["OVERRIDE_MISSED Visit Template Mailer"]);
    for (const scope of scopes) await scope.dispose();
    app.createScope().resolve(Template);
    expect(app.override(Mailer, mock).createScope().resolve(Visit).template.mailer.real).toBe(false);
    expect(warnings).toHaveLength(1);
  });

  it("is warned of when a consumer needs another class of the same name", () => {
    const [before, after] = [define(), define()];
    const { app, warnings } = watched();
    expect(app.override(before.Mailer, mock).resolve(after.Signup).template.mailer.real).toBe(true);
    app.createScope().resolve(after.Visit);
    expect(warnings).toEqual(["OVERRIDE_MISSED Signup Template Mailer"]);
  });

  it("may be a fake with the name of the real class, or cover both classes", () => {
    const [real, fake] = [define(), define()];
    const { app, warnings } = watched();
    app.fork().override(real.Mailer, { useClass: fake.Mailer }).resolve(real.Signup);
    app.fork().override(real.Mailer, mock).override(fake.Mailer, mock).resolve(fake.Signup);
    expect(warnings).toEqual([]);
  });
});

it("warns of a registered class that a decorator has replaced with a transient subclass", () => {
  const logged = (type) => class Logged extends type {};
  @logged
  @singleton()
  class Lost {}
  @singleton()
  @logged
  class Swapped {}
  const { app, warnings } = watched();
  app.fork().register(Lost);
  expect(warnings).toEqual(["LIFETIME_LOST Logged"]);
  app.register(Lost, { lifetime: "singleton" }).register(Swapped);
  app
    .fork()
    .override(Swapped, { useClass: class extends Swapped {} })
    .register(Lost, { lifetime: "transient" });
  for (const type of [Lost, Swapped]) expect(app.resolve(type)).toBe(app.resolve(type));
  expect(warnings).toHaveLength(1);
});

it("warns of a subclass given as useClass that loses its base's lifetime", () => {
  @singleton()
  class Mailer {}
  const { app, warnings } = watched();
  app.register(Mailer, { useClass: class Ses extends Mailer {} });
  expect(warnings).toEqual(["LIFETIME_LOST Mailer"]);
});

it("warns once of a wrapper function that hides what its class needs, and a Proxy in its place works", () => {
  const opaque = (type) =>
    function Wrapper(...args) {
      return new type(...args);
    };
  const outcome = (wrap) => {
    @injectable()
    @wrap
    class Needy {
      constructor(@inject("url") readonly url) {}
    }
    @injectable()
    @wrap
    class Plain {}
    const { app, warnings } = watched();
    app.register("url", { useValue: "url" }).resolve(Plain);
    return [app.resolve(Needy).url, app.resolve(Needy).url, ...warnings];
  };
  expect(outcome(opaque)).toEqual([undefined, undefined, "UNSUPPORTED_METADATA Wrapper"]);
  expect(outcome((type) => new Proxy(type, {}))).toEqual(["url", "url"]);
});
