// Decorators that replace a class, in every order and compiler mode.
import assert from "node:assert/strict";
import { test } from "node:test";
import { transformSync } from "esbuild";
import { Container } from "scopewright";
import { compile, program, TYPES, write } from "./support.js";

function wrapper(type, prototype = type.prototype) {
  function Wrapper(...args) {
    return new type(...args);
  }
  Wrapper.prototype = prototype;
  return Wrapper;
}

const STAND_INS = {
  proxy: (type) => new Proxy(type, {}),
  wrapper: (type) => wrapper(type),
  "wrapper that inherits statics": (type) => Object.setPrototypeOf(wrapper(type), type),
  "wrapper that claims the prototype": (type) => {
    type.prototype.constructor = wrapper(type);
    return type.prototype.constructor;
  },
  "wrapper that copies statics and metadata": (type) => {
    const made = Object.assign(wrapper(type), type);
    for (const key of Reflect.getMetadataKeys(type))
      Reflect.defineMetadata(key, Reflect.getMetadata(key, type), made);
    return made;
  },
};

const SUBCLASSES = {
  subclass: (type) => class extends type {},
  "named mixin": (type) =>
    class Stamped extends type {
      constructor(...args) {
        super(...args);
        this.stamp = 1;
      }
    },
  "proxy of a subclass": (type) => new Proxy(class extends type {}, {}),
  "old-style subclass": (type) => {
    const made = wrapper(type, Object.create(type.prototype));
    made.prototype.constructor = made;
    return made;
  },
};

const typed = program("replaced.txt").replaceAll("OPTIONS", "");
const listed = program("replaced.txt").replaceAll("OPTIONS", "{ deps: [Clock] }");
const esbuild = (name, compilerOptions) =>
  write(
    name,
    transformSync(listed, { loader: "ts", target: "es2022", tsconfigRaw: { compilerOptions } }).code,
  );

const MODES = {
  "legacy, with types": compile("replaced-types.mjs", typed),
  "legacy, by esbuild": esbuild("replaced-legacy.mjs", TYPES),
  "standard, by tsc": compile("replaced-tsc.mjs", listed, {}),
  "standard, by esbuild": esbuild("replaced-esbuild.mjs", {}),
};

for (const [mode, file] of Object.entries(MODES)) {
  const { Clock, ...orders } = await import(file);
  for (const [kind, replace] of Object.entries({ ...STAND_INS, ...SUBCLASSES })) {
    for (const [order, define] of Object.entries(orders)) {
      const refused = kind in SUBCLASSES && order !== "above" && mode.startsWith("legacy");
      test(`@singleton() ${order} ${kind} ${refused ? "says to swap them" : "works"} (${mode})`, async () => {
        const Db = define(replace);
        const app = new Container().register("url", { useValue: "url" });
        if (refused)
          return assert.throws(() => app.resolve(Db), /swap the two, so that @singleton\(\) is above/);
        const db = app.resolve(Db);
        assert.equal(app.resolve(Db), db);
        assert.equal(db.clock, app.resolve(Clock));
        await app.dispose();
        assert.deepEqual([db.url, db.closed], ["url", 1]);
      });
    }
  }
}
