import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it, onTestFinished, vi } from "vitest";
import { blocksOf } from "../support/manual.js";
import { exec, writeFiles } from "../support/programs.js";

const elsewhere = mkdtempSync(join(tmpdir(), "scopewright-guide-"));
const env = {
  ...process.env,
  PORT: "0",
  GITHUB_ACTIONS: "",
  NO_COLOR: "1",
  npm_config_prefer_offline: "true",
};
// A reader's shell has nothing of the test runner's, nor of the repository's tools.
for (const name of Object.keys(env)) if (/^(VITEST|NODE_ENV)/.test(name)) delete env[name];
env.PATH = env.PATH.split(":")
  .filter((folder) => !folder.includes("node_modules"))
  .join(":");

beforeAll(() => exec("npm", ["pack", "--pack-destination", elsewhere]), 300_000);
afterAll(() => rmSync(elsewhere, { recursive: true, force: true }));

function terminal(cwd, commands) {
  const child = spawn("bash", ["-ec", commands], { cwd, env, detached: true });
  const run = { child, output: "", ended: once(child, "close").then(([status]) => status) };
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (run.output += text));
  onTestFinished(() => {
    if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, "SIGKILL");
  });
  return run;
}

const folder = (name) => mkdirSync(join(elsewhere, name), { recursive: true }) ?? join(elsewhere, name);

it("works when the guide is followed word for word in an empty folder", { timeout: 600_000 }, async () => {
  const cwd = folder("notes");
  let server = { output: "" };
  let last = server;
  for (const { language, mark, code } of blocksOf("docs/guide/service.md")) {
    if (mark.startsWith("file=")) writeFiles(cwd, { [mark.replace("file=examples/notes/", "")]: code });
    else if (mark === "server") {
      server = terminal(cwd, code);
      await vi.waitFor(() => expect(server.output).toContain("listening on"), 60_000);
    } else if (language === "sh") {
      const [url] = /http:\S+/.exec(server.output) ?? [];
      last = terminal(cwd, code.replaceAll("http://127.0.0.1:3000", url));
      expect([await last.ended, last.output]).toEqual([mark === "fails" ? 1 : 0, expect.any(String)]);
    } else if (mark === "output") {
      for (const line of code.trim().split("\n")) expect(last.output).toContain(line);
    } else if (language === "diff") {
      const [, file, before, after] = /^# (.*)\n-(.*)\n\+(.*)\n$/.exec(code);
      writeFiles(cwd, { [file]: readFileSync(join(cwd, file), "utf8").replace(before, after) });
    } else throw new Error(`Nothing follows this block:\n${code}`);
  }
  process.kill(-server.child.pid, "SIGINT");
  await server.ended;
  expect(server.output).toContain("database closed");

  // The README's first example runs in the same project, with and without a tsconfig.json.
  const [first, ...rest] = blocksOf("README.md");
  writeFiles(cwd, {
    "first.ts": first.code,
    "tsconfig.json": rest.find(({ language }) => language === "json").code,
  });
  for (const commands of [
    "npx tsx first.ts",
    "mv src ../src && npx tsc && node first.js",
    "rm tsconfig.json && npx tsx first.ts",
  ]) {
    const run = terminal(cwd, commands);
    expect([await run.ended, run.output]).toEqual([0, first.output]);
  }
});
