// Tests the packed package with real libraries: node test/libraries/run.js [folder ...]
// Each folder here is a user's project, with a package.json of its own and `*.test.js` files for node:test.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const here = fileURLToPath(new URL(".", import.meta.url));
const build = join(here, "build");
const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, stdio: "inherit" });

const every = readdirSync(here).filter((name) => existsSync(join(here, name, "package.json")));
const named = process.argv.slice(2);
const unknown = named.find((name) => !every.includes(name));
if (unknown) throw new Error(`No "${unknown}". Choose from: ${every.join(", ")}.`);

rmSync(build, { recursive: true, force: true });
mkdirSync(build);
run(join(here, "../.."), "npm", "pack", "--loglevel=error", "--pack-destination", build);
const tarball = join(build, readdirSync(build)[0]);

for (const name of named.length > 0 ? named : every) {
  const project = join(here, name);
  const installed = join(project, "node_modules/scopewright");
  run(project, "npm", "ci", "--prefer-offline", "--no-audit", "--no-fund", "--loglevel=error");
  mkdirSync(installed, { recursive: true });
  run(installed, "tar", "-xzf", tarball, "--strip-components=1");
  const tests = readdirSync(project).filter((file) => file.endsWith(".test.js"));
  // With no files named, node:test would look for others by itself.
  if (tests.length === 0) throw new Error(`${name} has no tests.`);
  execFileSync(process.execPath, ["--test", "--test-reporter=spec", ...tests], {
    cwd: project,
    stdio: "inherit",
    env: { ...process.env, SCOPEWRIGHT_TARBALL: tarball },
  });
}
