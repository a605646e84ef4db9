// The rows of the migration pages, each run on both libraries. Those on disposal are in written.test.ts.
import * as inversify from "inversify";
import * as native from "scopewright";
import { describe, expect, it, vi } from "vitest";
import { ours, real } from "./libraries.js";

/** What an action gives, or the code or name of what it throws. */
async function outcome(action) {
  try {
    return await action();
  } catch (error) {
    return error.code ?? error.name;
  }
}

/** A class that keeps its arguments, with a decorator or a list of them for each. */
function holder(...marks) {
  class Holder {
    args;
    constructor(...args) {
      this.args = args;
    }
  }
  for (const [index, each] of marks.entries())
    for (const mark of [each].flat()) mark(Holder, undefined, index);
  return Holder;
}

const marked = (decorate, type) => decorate(type) ?? type;

function fresh(library) {
  library.container.reset();
  return library;
}

describe("unlike tsyringe", () => {
  /** What tsyringe gives, what we give, and the program. */
  const ROWS = {
    "refuses a malformed call": [
      "TypeError",
      "INVALID_ARGUMENT",
      ({ container }) => container.register("x", undefined),
    ],
    "reports a dependency that throws a string": [
      "TypeError",
      "Error",
      ({ container, inject, injectable }) =>
        container
          .register("x", {
            useFactory: () => {
              throw "text";
            },
          })
          .resolve(marked(injectable(), holder(inject("x")))),
    ],
    "heeds isOptional under autoInjectable": [
      "Error",
      [undefined],
      ({ autoInjectable, inject }) =>
        new (marked(autoInjectable(), holder(inject("x", { isOptional: true }))))().args,
    ],
    "heeds inject after the class decorator": [
      [1],
      [2],
      ({ container, inject, injectable }) => {
        const type = marked(injectable(), holder(inject("early")));
        inject("late")(type, undefined, 0);
        return container.registerInstance("early", 1).registerInstance("late", 2).resolve(type).args;
      },
    ],
    "leaves the emitted types alone": [
      [{ token: "x", multiple: false }],
      [Object],
      ({ inject, injectable }) => {
        const type = holder(inject("x"));
        Reflect.defineMetadata("design:paramtypes", [Object], type);
        return Reflect.getMetadata("design:paramtypes", marked(injectable(), type));
      },
    ],
    "never gives a subclass's own parameters its base's types": [
      [new Map()],
      "Error",
      ({ container, injectable }) => {
        class Heir extends holder() {
          constructor(own) {
            super();
            this.args = [own];
          }
        }
        Reflect.defineMetadata("design:paramtypes", [Map], Object.getPrototypeOf(Heir));
        return container.resolve(marked(injectable(), Heir)).args;
      },
    ],
    "reads useClass when it is registered": [
      new Set(),
      new Map(),
      ({ container }) => {
        const provider = { useClass: Map };
        container.register("x", provider);
        provider.useClass = Set;
        return container.resolve("x");
      },
    ],
    "takes a class for a class, whatever its statics": [
      "number",
      "object",
      ({ container }) =>
        typeof container.register("x", Object.assign(holder(), { useValue: 1 })).resolve("x"),
    ],
    "shares a resolution's transformer": [
      2,
      1,
      ({ container, injectAllWithTransform, injectable, Lifecycle }) => {
        class Itself {
          transform = () => this;
        }
        container
          .register(Itself, Itself, { lifecycle: Lifecycle.ResolutionScoped })
          .registerInstance("x", 1);
        const mark = injectAllWithTransform("x", Itself);
        return new Set(container.resolve(marked(injectable(), holder(mark, mark))).args).size;
      },
    ],
    "takes only a token in resolve": [
      undefined,
      "Error",
      ({ container }) => container.resolve("x", undefined, true),
    ],
    "shows a stub on resolve only the direct calls": [
      2,
      1,
      ({ container, inject, injectable }) => {
        const child = container.createChildContainer().registerInstance("x", 1);
        const spy = vi.spyOn(child, "resolve");
        child.resolve(marked(injectable(), holder(inject("x"))));
        return spy.mock.calls.length;
      },
    ],
  };

  it.each(Object.keys(ROWS))("%s", async (name) => {
    const [theirs, here, program] = ROWS[name];
    expect(await outcome(() => program(fresh(real)))).toEqual(theirs);
    expect(await outcome(() => program(fresh(ours)))).toEqual(here);
  });
});

describe("like tsyringe, and unlike a native container", () => {
  /** What both tsyringe containers give, what a native one gives, and the program. */
  const ROWS = {
    "multiplies a singleton under useClass": [
      false,
      true,
      (app, { singleton }) => {
        const type = marked(singleton(), holder());
        return app.register("x", { useClass: type }).resolve("x") === app.resolve(type);
      },
    ],
    "lists only the nearest container's registrations": [
      [2],
      [1, 2],
      (app) => {
        app.register("x", { useValue: 1 });
        return (app.createChild?.() ?? app.createChildContainer())
          .register("x", { useValue: 2 })
          .resolveAll("x");
      },
    ],
    "refuses to list a token that nothing provides": ["Error", [], (app) => app.resolveAll("x")],
    "builds an optional class that is not registered": [
      [new Map()],
      [undefined],
      (app, { inject, injectable }) =>
        app.resolve(marked(injectable(), holder(inject(Map, { isOptional: true })))).args,
    ],
  };

  it.each(Object.keys(ROWS))("%s", async (name) => {
    const [kept, natively, program] = ROWS[name];
    for (const library of [real, ours])
      expect(await outcome(() => program(fresh(library).container, library))).toEqual(kept);
    expect(await outcome(() => program(new native.Container(), ours))).toEqual(natively);
  });

  it("keeps a factory's cache through clearInstances and reset", () => {
    for (const { container, instanceCachingFactory } of [real, ours]) {
      const provider = { useFactory: instanceCachingFactory(() => ({})) };
      const first = container.register("x", provider).resolve("x");
      container.clearInstances();
      expect(container.resolve("x")).toBe(first);
      container.reset();
      expect(container.register("x", provider).resolve("x")).toBe(first);
    }
  });
});

describe("unlike inversify", () => {
  const { inject, injectable, multiInject, named, preDestroy } = inversify;

  /** The same few calls on either container. */
  const theirs = (app = new inversify.Container()) => ({
    value(token, value, key) {
      const binding = app.bind(token).toConstantValue(value);
      if (key) binding.whenNamed(key);
    },
    add: (type) => app.bind(type).toSelf(),
    get: (token) => app.getAsync(token),
    child: () => theirs(new inversify.Container({ parent: app })),
    replace: async (token, value) => (await app.rebind(token)).toConstantValue(value),
    end: () => app.unbindAll(),
  });
  const here = (app = new native.Container()) => ({
    value: (token, useValue, key) => app.register(token, key ? { useValue, key } : { useValue }),
    add: (type) => app.register(type),
    get: (token) => app.resolveAsync(token),
    child: () => here(app.createChild()),
    replace: (token, useValue) => app.override(token, { useValue }),
    end: () => app.dispose(),
  });

  async function injected(app, mark) {
    const type = marked(injectable(), holder(mark));
    app.add(type);
    return (await app.get(type)).args;
  }

  const ROWS = {
    "takes the last of several registrations": [
      "Error",
      2,
      (app) => {
        app.value("n", 1);
        app.value("n", 2);
        return app.get("n");
      },
    ],
    "gives a keyed registration when no key is asked for": [
      "Error",
      1,
      (app) => {
        app.value("n", 1, "key");
        return app.get("n");
      },
    ],
    "never answers a name with a registration that has none": [
      [1],
      "NOT_REGISTERED",
      (app) => {
        app.value("n", 1);
        return injected(app, [inject("n"), named("key")]);
      },
    ],
    "lists keyed registrations too": [
      [[1]],
      [[1, 2]],
      (app) => {
        app.value("n", 1);
        app.value("n", 2, "key");
        return injected(app, multiInject("n"));
      },
    ],
    "lists the parent's registrations too": [
      [[2]],
      [[1, 2]],
      (app) => {
        app.value("n", 1);
        const child = app.child();
        child.value("n", 2);
        return injected(child, multiInject("n"));
      },
    ],
    "builds a singleton from its own container": [
      [2],
      [1],
      async (app) => {
        const type = marked(injectable("Singleton"), holder(inject("n")));
        app.add(type);
        app.value("n", 1);
        const child = app.child();
        child.value("n", 2);
        return (await child.get(type)).args;
      },
    ],
    "gives a subclass its base's dependencies": [
      [],
      [1],
      async (app) => {
        const heir = marked(injectable(), class extends marked(injectable(), holder(inject("n"))) {});
        app.value("n", 1);
        app.add(heir);
        return (await app.get(heir)).args;
      },
    ],
    "disposes a transient": [
      0,
      1,
      async (app) => {
        const type = holder();
        type.prototype.close = vi.fn();
        preDestroy()(type.prototype, "close", {});
        app.add(marked(injectable(), type));
        await app.get(type);
        await app.end();
        return type.prototype.close.mock.calls.length;
      },
    ],
    "injects a promise as it is": [
      [1],
      [expect.any(Promise)],
      (app) => {
        app.value("n", Promise.resolve(1));
        return injected(app, inject("n"));
      },
    ],
    "wraps a constructor's error": [
      "URIError",
      "BUILD_FAILED",
      (app) => {
        class Throws {
          value = decodeURI("%");
        }
        app.add(Throws);
        return app.get(Throws);
      },
    ],
    "refuses to replace a singleton that is built": [
      2,
      "IN_USE",
      async (app) => {
        const type = marked(injectable("Singleton"), holder());
        app.add(type);
        await app.get(type);
        await app.replace(type, 2);
        return app.get(type);
      },
    ],
    "cannot be used once it has ended": [
      1,
      "DISPOSED",
      async (app) => {
        await app.end();
        app.value("n", 1);
        return app.get("n");
      },
    ],
  };

  it.each(Object.keys(ROWS))("%s", async (name) => {
    const [inInversify, inOurs, program] = ROWS[name];
    expect([await outcome(() => program(theirs())), await outcome(() => program(here()))]).toEqual([
      inInversify,
      inOurs,
    ]);
  });
});
