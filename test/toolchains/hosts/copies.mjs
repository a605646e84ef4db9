// The classes come from one copy of the package; the container, and half of the scope calls, from the other.
import assert from "node:assert/strict";
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);
const { type } = require("./package.json");
const [own, other] =
  type === "module" ? [(name) => import(name), require] : [require, (name) => import(name)];

const { Orders } = await own("./app.js");
const { trade } = await own("./shop.js");
const { Container } = await other("scopewright");
assert.notEqual(Container, (await own("scopewright")).Container);
const { report } = await own("./watch.js");
console.log(report(await trade(Orders, undefined, Container)));

const copies = [await own("scopewright/node"), await other("scopewright/node")];
assert.notEqual(copies[0].currentScope, copies[1].currentScope);
for (const { runInScope } of copies) {
  const scope = new Container().createScope();
  await runInScope(scope, async () => {
    await new Promise((resolve) => setTimeout(resolve));
    for (const { currentScope } of copies) assert.equal(currentScope(), scope);
  });
}
for (const { currentScope } of copies) assert.throws(currentScope, { code: "NO_SCOPE" });
