import { Container, defineModule, keyed, lazy, optional, ref } from "scopewright";
import { isolate } from "scopewright/testing";
import { describe, expect, it, vi } from "vitest";
import { thrown } from "../support/helpers.js";

describe("validate, on a long chain", () => {
  /** Each link also needs a value, so that its longest dependency is not its last. */
  function chain(app, name, length, end = []) {
    for (let index = 1; index <= length; index++) {
      const deps = index === 1 ? end : [`${name}${index - 1}`, "leaf"];
      app.register(`${name}${index}`, { useFactory: () => index, deps });
    }
    return app;
  }
  const build = () => new Container().register("leaf", { useValue: 0 });
  const problems = (app) => app.validate().map(({ code, path }) => `${code} ${path.join(" ")}`);

  it("accepts 1,024 services, and names the first one past them, once", () => {
    const app = chain(build(), "s", 1024);
    for (const name of ["over", "also over"]) app.register(name, { useFactory: () => 0, deps: ["s1024"] });
    expect(problems(app)).toEqual(["TOO_DEEP over"]);
  });

  it("reports only what is wrong at the bottom", () => {
    expect(problems(chain(build(), "s", 1030, ["absent"]))).toEqual(["NOT_REGISTERED s1 absent"]);
  });
});

describe("input of any size", () => {
  const SIZE = 20_000;
  const plain = { useFactory: () => 1 };

  it("gives each of many missing tokens its own short error", () => {
    const app = new Container();
    for (let index = 0; index < 2000; index++) {
      app.register("codec", { ...plain, key: `key${index}` });
      app.register(`service${index}`, {
        ...plain,
        deps: index % 10 ? [] : [`servise${index}`, keyed("codec", index)],
      });
    }
    const problems = app.validate();
    expect(problems).toHaveLength(400);
    expect(problems[0].message).toContain('Did you mean "service0"?');
    expect(problems[1].message).toContain('"key49", and 1950 more.');
  });

  it("reports twenty of the captives behind one service, for each of its many holders", () => {
    const names = Array.from({ length: 100 }, (_, index) => `scoped${index}`);
    const app = new Container().register("hub", { ...plain, deps: names });
    for (const name of names)
      app
        .register(name, { ...plain, lifetime: "scoped" })
        .register(`holds ${name}`, { ...plain, lifetime: "singleton", deps: ["hub"] });
    app.register("direct", { ...plain, lifetime: "singleton", deps: names });
    const paths = app.validate().map(({ path }) => path.join(" > "));
    expect(paths).toHaveLength(100 * 20 + 100);
    expect(paths).toContain("holds scoped99 > hub > scoped19");
  });

  it("refuses modifiers that nest without end", () => {
    const [itself, throughOptional] = [ref(() => itself), ref(() => optional(throughOptional))];
    const deep = Array.from({ length: SIZE }).reduce((inner) => lazy(inner), "leaf");
    for (const dependency of [itself, throughOptional, deep]) {
      const app = new Container().register("a", { ...plain, deps: [dependency] });
      expect(thrown("INVALID_ARGUMENT", () => app.resolve(dependency)).message).toContain("nested");
      expect(app.inspect().problems.map(({ code }) => code)).toEqual(["INVALID_ARGUMENT"]);
      thrown("INVALID_ARGUMENT", () => isolate(class {}, vi.fn, { deps: [dependency] }));
    }
  });

  it("loads a chain of modules", () => {
    let module = defineModule({
      name: "first",
      exports: ["leaf"],
      providers: (it) => void it.register("leaf", plain),
    });
    for (let index = 0; index < SIZE; index++)
      module = defineModule({ name: "link", imports: [module], exports: [module] });
    const providers = (it) => void it.register("top", { useToken: "leaf" });
    const top = defineModule({ name: "top", imports: [module], exports: ["leaf", "top"], providers });
    expect(new Container().load(top).resolve("top")).toBe(1);
  });

  it("keeps a key and a scope value through a chain of overrides", () => {
    const app = new Container().register("a", { ...plain, key: "k" }).register("b", { fromScope: true });
    for (let index = 1; index <= SIZE; index++)
      app.override("a", { useValue: index }).override("b", { useValue: index });
    expect([app.resolve(keyed("a", "k")), app.createScope().set("b", 0).resolve("b")]).toEqual([SIZE, SIZE]);
  });
});
