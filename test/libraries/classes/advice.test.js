// Advice that only a real compiler or mocking library brings out, followed.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { ModuleMocker } from "jest-mock";
import { Container, singleton } from "scopewright";
import { compile, node, TYPES, write } from "./support.js";

const example = readFileSync("../../fixtures/released-manual.md", "utf8").match(/```ts\n(.*?)```/s)[1];
const tsconfig = write("tsconfig.json", JSON.stringify({ compilerOptions: { target: "ES2022", ...TYPES } }));
const tsx = (source) =>
  node("node_modules/tsx/dist/cli.mjs", "--tsconfig", tsconfig, write("readme.ts", source));

test("a program that relies on emitted types, under tsx, is told what to write, and either way works", () => {
  assert.throws(() => tsx(example), /esbuild and tsx never emit them.*deps: \[Db\].*@inject\(Db\)/s);
  const listed = example
    .replace("@scoped()", "@scoped({ deps: [Db] })")
    .replace("@injectable()", "@injectable({ deps: [Transaction] })");
  const marked = example.replace(/readonly \w+: (Db|Transaction)/g, "@inject($1) $&");
  for (const source of [listed, marked]) assert.equal(tsx(source), "end transaction\nclose file:shop.db");
});

test("a class with standard decorators is told only of `deps`", () => {
  const run = (options) => {
    const source = `import { Container, singleton } from "scopewright";
      @singleton() class Db {}
      @singleton(${options}) class Users { constructor(readonly db: Db) {} }
      console.log(new Container().resolve(Users).db instanceof Db);`;
    return node(compile("standard.mjs", source, {}));
  };
  assert.throws(() => run(""), /standard decorators have none.*deps: \[Db\] }\)\.\n/s);
  assert.equal(run("{ deps: [Db] }"), "true");
});

test("an import loop in `deps` names the class, and ref() overcomes it", () => {
  const run = (dependency) => {
    const use = 'import { Container, ref, singleton } from "scopewright";';
    compile(
      "alpha.cjs",
      `${use} import { Beta } from "./beta.cjs";
      @singleton({ deps: [${dependency}] }) export class Alpha { constructor(readonly beta) {} }`,
    );
    const beta = `${use} import { Alpha } from "./alpha.cjs";
      @singleton() export class Beta {}
      console.log(new Container().resolve(Alpha).beta instanceof Beta);`;
    return node(compile("beta.cjs", beta));
  };
  assert.throws(() => run("Beta"), /on Alpha: deps\[0\].*import loop.*ref\(/);
  assert.equal(run("ref(() => Beta)"), "true");
});

test("a class that Jest has automocked is told to be registered, which works", () => {
  class Real {
    constructor(url) {
      this.url = url;
    }
    send() {}
  }
  singleton({ deps: ["url"] })(Real);
  const mocker = new ModuleMocker(globalThis);
  const Mock = mocker.generateFromMetadata(mocker.getMetadata(Real));
  assert.throws(() => new Container().resolve(Mock), /mock.*register\(Real, { useValue: new Real/s);
  const app = new Container().register(Mock, { useValue: new Mock("url") });
  app.resolve(Mock).send();
  assert.equal(app.resolve(Mock).send.mock.calls.length, 1);
});
