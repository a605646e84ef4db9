import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";

const APP = `import { Container, singleton } from "scopewright";
class Db {}
@singleton()
class Orders {
  constructor(readonly db: Db) {}
}
export default new Container().register(Orders);
`;

test("under TypeScript 7, the command's advice makes it work and leaves tsc at version 7", (t) => {
  // Outside the repository, whose own compiler would be found.
  const cwd = mkdtempSync(join(tmpdir(), "scopewright-"));
  t.after(() => rmSync(cwd, { recursive: true, force: true }));
  const env = {
    ...process.env,
    GITHUB_ACTIONS: "",
    npm_config_prefer_offline: "true",
    npm_config_audit: "false",
  };
  const run = (command, expected = 0) => {
    const { status, stdout, stderr } = spawnSync(command, { cwd, env, shell: true, encoding: "utf8" });
    assert.equal(status, expected, stdout + stderr);
    return stdout + stderr;
  };
  writeFileSync(join(cwd, "package.json"), '{ "type": "module" }');
  writeFileSync(join(cwd, "app.ts"), APP);
  run(`npm install typescript@7.1.2 "${process.env.SCOPEWRIGHT_TARBALL}"`);

  run(/npm install .*/.exec(run("npx scopewright check app.ts", 2))[0]);

  assert.match(run("npx scopewright check app.ts", 1), /app\.ts:\d+:\d+[\s\S]*Db/);
  assert.match(run("npx tsc --version"), /Version 7\.1\.2/);
  run("npm ci");
  assert.match(run("npx tsc --version"), /Version 7\.1\.2/);
});
