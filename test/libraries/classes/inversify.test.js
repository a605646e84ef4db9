// Classes with the decorators of each version of inversify, in our container.
import assert from "node:assert/strict";
import { test } from "node:test";
import { Container } from "scopewright";
import { compile, program } from "./support.js";

for (const version of ["5", "6.0", "6.2", "7.0", "7", "8"]) {
  const source = program("inversify.txt").replace('"inversify"', `"inversify-${version}"`);
  const { Db, Reports, Heir, Mixed, Overrides, Tagged } = await import(
    compile(`inversify-${version}.mjs`, source)
  );
  const replica = { name: "replica" };
  const container = () =>
    new Container()
      .register(Db)
      .register(Reports)
      .register("replica", { useValue: replica })
      .register("url", { useValue: "url" })
      .register("n", { useValue: 1, key: "one" })
      .register("n", { useValue: 2 });

  test(`inversify ${version}'s parameters, fields and hooks are honoured, in a subclass too`, async () => {
    for (const type of [Reports, Heir]) {
      const app = container();
      assert.deepEqual(app.validate(), []);
      const made = app.resolve(type);
      await app.dispose();
      const expected = { replica, primary: new Db(), numbers: [1, 2], one: 1, late: "url", url: "url" };
      assert.deepEqual(
        { ...made },
        { ...expected, none: undefined, own: undefined, log: ["open url", "close"] },
      );
    }
  });

  test(`inversify ${version}'s decorators mix with ours on one class`, async () => {
    const app = container();
    const made = app.resolve(Mixed);
    await app.dispose();
    assert.deepEqual({ ...made }, { replica, link: "url", url: "url", log: ["open", "close"] });
  });

  test(`inversify ${version}'s @tagged is refused, until \`deps\` replace it`, () => {
    assert.throws(() => container().register(Tagged).resolve(Tagged), { code: "UNSUPPORTED_METADATA" });
    const app = container().register(Tagged, { deps: ["n"] });
    assert.equal(app.resolve(Tagged).n, 2);
  });

  if (Number(version) < 7) {
    test(`a subclass's hook replaces its base's, as in inversify ${version}`, () => {
      assert.deepEqual(container().register(Overrides).resolve(Overrides).log, ["reopen"]);
    });
  }
}
