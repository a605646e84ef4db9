import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { it } from "node:test";
import { startPostgres, startRedis } from "../servers.js";

const servers = { redis: await startRedis(), postgres: await startPostgres() };

function launch(test, dispose) {
  const args = ["programs/clients.js", JSON.stringify({ ...servers, dispose })];
  const child = spawn(process.execPath, args, { stdio: ["ignore", "pipe", "inherit"] });
  test.after(() => child.kill("SIGKILL"));
  return child;
}

it("names the clients that keep the process alive, and their advice lets it end", {
  timeout: 60_000,
}, async (test) => {
  const hanging = launch(test);
  const { code, path, message } = JSON.parse(await once(hanging.stdout, "data"));
  assert.deepEqual([code, path.toSorted(), hanging.exitCode], ["NOT_CLOSED", ["Pool", "Redis"], null]);

  const advice = Object.fromEntries(
    [...message.matchAll(/(\w+) \(singleton\): dispose: "(\w+)"/g)].map((match) => match.slice(1)),
  );
  assert.deepEqual(advice, { Redis: "quit", Pool: "end" });
  const mended = launch(test, advice);
  const [output, [exitCode]] = await Promise.all([mended.stdout.toArray(), once(mended, "exit")]);
  assert.deepEqual([output, exitCode], [[], 0]);
});
