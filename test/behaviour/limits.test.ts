import { Container } from "scopewright";
import { describe, expect, it } from "vitest";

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
