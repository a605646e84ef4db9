import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { after, test } from "node:test";
import { copyOf, edit, here, launch, until } from "./support.js";

const browser = await launch();
after(() => browser.close());

const ANSWER = /(first|second) ([\w-]{36}) ([\w-]{36})/g;

function next(t, cwd, ...args) {
  const env = {
    ...process.env,
    NEXT_TELEMETRY_DISABLED: "1",
    NEXT_IGNORE_INCORRECT_LOCKFILE: "1",
    NO_COLOR: "1",
  };
  const child = spawn(process.execPath, [join(here, "node_modules/next/dist/bin/next"), ...args], {
    cwd,
    env,
  });
  const run = { output: "", ended: once(child, "exit") };
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (run.output += text));
  t.after(() => child.kill("SIGTERM") && run.ended);
  run.events = (kind) =>
    [...run.output.matchAll(new RegExp(`^event: ${kind} (.*)`, "gm"))].map(([, rest]) => rest);
  return run;
}

async function serve(t, cwd, command) {
  const run = next(t, cwd, command, "--hostname", "127.0.0.1", "--port", "0");
  await until(
    () => /Ready in/.test(run.output),
    () => run.output,
  );
  const [url] = /http:\/\/127\.0\.0\.1:\d+/.exec(run.output);
  /** What the services answered, each time that the reply shows it. */
  const ask = async (path) => {
    const text = await (await fetch(url + path)).text();
    const answers = [...text.matchAll(ANSWER)].map(([, version, db, transaction]) => ({
      version,
      db,
      transaction,
    }));
    assert.ok(answers.length > 0, `${path}: ${text.slice(0, 500)}\n${run.output}`);
    return answers;
  };
  const askAll = async () => [await ask("/orders"), await ask("/"), await ask("/api/orders")];
  return { run, url, ask, askAll };
}

const distinct = (answers, field) => [...new Set(answers.flat().map((answer) => answer[field]))];

test("a production build has one Db, and a scope for each request", { timeout: 600_000 }, async (t) => {
  const cwd = copyOf("next", "next-production");
  const build = next(t, cwd, "build");
  assert.deepEqual([await build.ended, build.events("open")], [[0, null], []], build.output);

  const { run, url, askAll } = await serve(t, cwd, "start");
  const replies = (await Promise.all([askAll(), askAll()])).flat();
  assert.deepEqual(distinct(replies, "db"), run.events("open"));
  assert.equal(run.events("open").length, 1);
  // The layout and the page share theirs.
  const transactions = distinct(replies, "transaction");
  assert.equal(transactions.length, replies.length);
  await until(() => run.events("end").length >= transactions.length);
  assert.deepEqual(run.events("end").sort(), transactions.toSorted());
  assert.equal(run.events("commit").length, 4);

  const page = await browser.newPage();
  await page.goto(url);
  await page.getByText("Welcome back").waitFor();
  await page.getByRole("button").click();
  await until(() => run.events("action").length > 0);
  const [, db, transaction] = run.events("action")[0].split(" ");
  await until(() => run.events("end").includes(transaction));
  assert.deepEqual([[db], run.events("commit").at(-1)], [run.events("open"), transaction]);
});

test("in development an edit disposes what it replaces, and one Db is open at a time", {
  timeout: 600_000,
}, async (t) => {
  // No browser here: when one connects, Next.js asks the npm registry for its newest version.
  const cwd = copyOf("next", "next-development");
  const { run, askAll } = await serve(t, cwd, "dev");
  // Each bundle replaces the container when it first loads.
  await askAll();
  await askAll();
  const [before, ...others] = distinct(await askAll(), "db");
  assert.deepEqual(others, []);

  edit(cwd, "server/services.ts", "`first ", "`second ");
  await until(async () => distinct(await askAll(), "version").join() === "second");
  await askAll();
  const replies = await askAll();
  assert.deepEqual([distinct(replies, "version"), distinct(replies, "db").length], [["second"], 1]);
  assert.ok(run.events("close").includes(before));
  const order = [...run.output.matchAll(/^event: (open|close)/gm)].map(([, kind]) => kind).join(" ");
  assert.match(order, /^(open close )+open$/);
});
