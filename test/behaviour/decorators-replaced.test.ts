// Classes that another decorator replaces. test/libraries/classes has every kind, in every compiler mode.
import * as inversify from "inversify";
import { Container, inject, injectable, preDestroy, singleton } from "scopewright";
import { describe, expect, it } from "vitest";
import { thrown } from "../support/helpers.js";

@singleton()
class Clock {}

const proxy = (type) => new Proxy(type, {});

function wrapper(type) {
  function Wrapper(...args) {
    return new type(...args);
  }
  Wrapper.prototype = type.prototype;
  return Wrapper;
}

describe.each([proxy, wrapper])("a class replaced by a $name", (replace) => {
  @singleton()
  @replace
  class Above {
    closed = 0;
    @inject(Clock) field;
    constructor(readonly clock: Clock) {}
    @preDestroy() close() {
      this.closed++;
    }
  }

  @replace
  @singleton()
  class Below {
    closed = 0;
    @inject(Clock) field;
    constructor(readonly clock: Clock) {}
    @preDestroy() close() {
      this.closed++;
    }
  }

  @singleton()
  class Heir extends Below {}

  it.each([Above, Below, Heir])("keeps its lifetime, dependencies and hooks (%#)", async (type) => {
    const app = new Container();
    const [made, clock] = [app.resolve(type), app.resolve(Clock)];
    expect(app.resolve(type)).toBe(made);
    await app.dispose();
    expect(made).toEqual({ clock, field: clock, closed: 1 });
  });

  it("keeps its lifetime when it is registered", () => {
    const app = new Container().register(Below);
    expect(app.resolve(Below)).toBe(app.resolve(Below));
  });

  it("combines the decorators on both sides", () => {
    @injectable({ deps: [Clock] })
    @replace
    @singleton()
    class Both {
      constructor(readonly clock) {}
    }
    const app = new Container();
    expect(app.resolve(Both)).toBe(app.resolve(Both));
    expect(app.resolve(Both).clock).toBeInstanceOf(Clock);
  });

  it("is refused when a parameter has no token", () => {
    const original = () =>
      class {
        constructor(readonly clock) {}
      };
    for (const options of [undefined, { deps: [] }]) {
      const type = replace(original());
      singleton(options)(type);
      thrown("UNKNOWN_PARAMETER", () => new Container().resolve(type));
    }
  });

  it("resolves in inversify's container", () => {
    const theirs = new inversify.Container();
    for (const type of [Clock, Above]) theirs.bind(type).toSelf();
    expect(theirs.get(Above)).toMatchObject({ clock: expect.any(Clock), field: expect.any(Clock) });
  });
});
