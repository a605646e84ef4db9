// `run` beside Sentry and under pm2, and `classesIn` under tsx.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

const node = (args, env) =>
  spawnSync(process.execPath, args, {
    env: { ...process.env, ...env },
    encoding: "utf8",
    timeout: 40_000,
    killSignal: "SIGKILL",
  });

test("with Sentry, an uncaught error is reported to both, the container is disposed, and the exit code is 1", () => {
  const { status, stdout } = node(["programs/sentry.js"], { CRASH: "1" });
  assert.deepEqual(
    [status, stdout.trim().split("\n").sort()],
    [1, ["db closed", "exit 1", "reported boom", "sentry boom", "started"]],
  );
});

test("classesIn works under tsx", () => {
  assert.equal(node(["--import", "tsx", "programs/classes.ts"]).stdout, "true\n");
});

const home = mkdtempSync(join(tmpdir(), "pm2-"));
// This file and the last setting keep pm2 from asking its makers for its latest version.
writeFileSync(join(home, "touch"), "");
const settings = { PM2_HOME: home, PM2_DISCRETE_MODE: "true", PM2_DISABLE_VERSION_CHECK: "true" };
const pm2 = (args, env) => node(["node_modules/pm2/bin/pm2", ...args], { ...settings, ...env });
after(() => {
  pm2(["kill"]);
  rmSync(home, { recursive: true, force: true });
});

async function logOf(name, awaited) {
  const read = () => (existsSync(join(home, name)) ? readFileSync(join(home, name), "utf8") : "");
  for (let tries = 0; tries < 150 && !read().match(awaited); tries++) await sleep(100);
  return read();
}

for (const [mode, flags] of Object.entries({ fork: [], cluster: ["-i", "1"] })) {
  const start = (name, env) =>
    pm2(
      [
        "start",
        "programs/server.js",
        "--name",
        name,
        "--no-autorestart",
        "--kill-timeout",
        "10000",
        "--merge-logs",
        "-o",
        join(home, name),
        ...flags,
      ],
      env,
    );

  test(`pm2 in ${mode} mode does not have to kill the process`, async () => {
    start(mode);
    await logOf(mode, "started");
    pm2(["stop", mode]);
    // In cluster mode, pm2 may lose what a process prints as it exits.
    const exited = new RegExp(`${mode}:\\d+\\] exited with code \\[0\\]`);
    assert.match(await logOf("pm2.log", exited), exited);
    assert.match(await logOf(mode, "db closed"), /^started\ndb closed\n/);
  });

  test(`pm2 in ${mode} mode sees an uncaught error end the process`, async () => {
    start(`${mode}-crash`, { CRASH: "1" });
    await logOf(`${mode}-crash`, "db closed");
    const exited = new RegExp(`${mode}-crash:\\d+\\] exited with code \\[1\\]`);
    assert.match(await logOf("pm2.log", exited), exited);
    assert.match(await logOf(`${mode}-crash`, "db closed"), /reported boom\ndb closed/);
  });
}
