// `run` in real processes, under the programs that people start them with.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { it } from "node:test";

const PROGRAM = "programs/process.js";
const DISPOSED = ["disposed second", "disposed first"];
const timeout = 30_000;

/** Starts a process group, as a shell does for each command. */
function launch(test, command, ...args) {
  const child = spawn(command, args, { detached: true, stdio: ["ignore", "pipe", "pipe"] });
  const output = { stdout: "", stderr: "" };
  for (const name of Object.keys(output)) child[name].on("data", (chunk) => (output[name] += chunk));
  let isOver = false;
  const lines = () => output.stdout.match(/(?<=^: ).*/gm) ?? [];
  const ended = once(child, "close").then(([code]) => {
    isOver = true;
    return { code, lines: lines(), stderr: output.stderr };
  });
  test.after(() => isOver || process.kill(-child.pid, "SIGKILL"));
  return {
    ended,
    async pressCtrlCAfter(line) {
      while (!lines().includes(line)) await once(child.stdout, "data");
      process.kill(-child.pid, "SIGINT");
    },
  };
}

const STARTERS = {
  node: [process.execPath, PROGRAM],
  "npm start with bash": ["npm", "start", "--script-shell=bash", "--no-update-notifier"],
  "node --watch": [process.execPath, "--watch", PROGRAM],
};

for (const [name, command] of Object.entries(STARTERS)) {
  it(`one Ctrl-C under ${name} lets slow disposers finish`, { timeout }, async (test) => {
    // Whether the signal is heard once or twice is a race, so one run would prove little.
    for (let round = 0; round < 4; round++) {
      const { ended, pressCtrlCAfter } = launch(test, ...command);
      await pressCtrlCAfter("started");
      assert.deepEqual((await ended).lines, ["started", ...DISPOSED, "exit 0"]);
    }
  });

  it(`a second Ctrl-C under ${name} ends the process at once`, { timeout }, async (test) => {
    const { ended, pressCtrlCAfter } = launch(test, ...command);
    await pressCtrlCAfter("started");
    await pressCtrlCAfter(DISPOSED[0]);
    assert.deepEqual((await ended).lines, ["started", DISPOSED[0], "exit 130"]);
  });
}

for (const [crash, handled] of [["exception"], ["rejection"], ["exception", "unhandledRejection"]]) {
  const despite = handled ? `, though the program listens for ${handled}` : "";
  it(`an uncaught ${crash} is reported, disposes, and ends with 1${despite}`, { timeout }, async (test) => {
    const { code, lines, stderr } = await launch(test, process.execPath, PROGRAM, crash, handled ?? "").ended;
    assert.deepEqual({ code, lines }, { code: 1, lines: ["started", ...DISPOSED, "exit 1"] });
    assert.equal(stderr.match(/^Error: boom$/gm)?.length, 1, stderr);
  });
}

for (const [crash, handled] of [
  ["exception", "uncaughtException"],
  ["rejection", "unhandledRejection"],
  ["rejection", "uncaughtException"],
]) {
  it(`an uncaught ${crash} is left to the program's listener for ${handled}`, { timeout }, async (test) => {
    const { ended, pressCtrlCAfter } = launch(test, process.execPath, PROGRAM, crash, handled);
    await pressCtrlCAfter("still running");
    const lines = ["started", "handled boom", "still running", ...DISPOSED, "exit 0"];
    assert.deepEqual(await ended, { code: 0, lines, stderr: "" });
  });
}
