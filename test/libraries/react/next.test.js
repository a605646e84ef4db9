import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, rmSync } from "node:fs";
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
  const run = { output: "", ended: once(child, "close") };
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (run.output += text));
  run.stop = () => child.kill("SIGTERM") && run.ended;
  t.after(run.stop);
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

async function built(t, cwd) {
  const build = next(t, cwd, "build");
  assert.deepEqual([await build.ended, build.events("open")], [[0, null], []], build.output);
  return cwd;
}

async function hasOneDb(t, cwd) {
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
  assert.doesNotMatch(run.output, /scopewright:/);
}

test("a production build that asks only for tokens needs neither `classes` nor scopewright/next", {
  timeout: 600_000,
}, async (t) => {
  const cwd = copyOf("next", "next-by-token");
  rmSync(join(cwd, "app/trials"), { recursive: true });
  cpSync(join(here, "next-by-token"), cwd, { recursive: true });
  await hasOneDb(t, await built(t, cwd));
});

test("a production build of the recipe", { timeout: 600_000 }, async (t) => {
  const cwd = await built(t, copyOf("next", "next-production"));
  const post = (url, kind) => fetch(`${url}/trials/${kind}`, { method: "POST", redirect: "manual" });

  await t.test("has one Db, and a scope for each request", (t) => hasOneDb(t, cwd));

  await t.test("ends a finished render's scope without waiting for `grace`", async (t) => {
    const { run, url, ask } = await serve(t, cwd, "start");
    await ask("/");
    await (await fetch(url, { headers: { RSC: "1" } })).text();
    const began = Date.now();
    await until(() => run.events("end").length === 2);
    assert.ok(Date.now() - began < 4000);
  });

  await t.test("commits a route that redirects, and not one that calls notFound()", async (t) => {
    const { run, url } = await serve(t, cwd, "start");
    const [moved, missing] = [await post(url, "redirect"), await post(url, "missing")];
    assert.deepEqual([moved.status, moved.headers.get("location"), missing.status], [307, "/orders", 404]);
    await until(() => run.events("end").length === 2);
    assert.deepEqual(run.events("commit"), run.events("redirect"));
  });

  await t.test(
    "warns once of another bundle's unlisted class, and knows its errors by their code",
    async (t) => {
      const { run, url, ask } = await serve(t, cwd, "start");
      await ask("/api/orders");
      assert.deepEqual(await (await post(url, "error")).json(), [false, true]);
      await post(url, "unlisted");
      await post(url, "unlisted");
      await until(() => run.events("end").length === 4);
      assert.equal(run.output.match(/is from another bundle/g)?.length, 1, run.output);
    },
  );

  for (const kind of ["plain", "wait", "task", "after"])
    await t.test(`finishes a request's work on SIGTERM: ${kind}`, async (t) => {
      const { run, url } = await serve(t, cwd, "start");
      const id = await (await post(url, kind)).text();
      await run.stop();
      assert.deepEqual(
        [run.events("late"), run.events("end")],
        [kind === "plain" ? [] : [id], [id]],
        run.output,
      );
    });

  await t.test(
    "gives an action one scope, which commits on redirect() and lasts for afterReply",
    async (t) => {
      const { run, url } = await serve(t, cwd, "start");
      const page = await browser.newPage();
      await page.goto(`${url}/trials/action`);
      await page.getByRole("button", { name: "Act" }).click();
      await page.waitForURL(`${url}/`);
      await page.close();
      await run.stop();
      const [id, again] = run.events("acted")[0].split(" ");
      assert.deepEqual(
        [run.events("bare"), again, run.events("commit"), run.events("late")],
        [["NO_SCOPE"], id, [id], [id]],
      );
      for (const each of [id, run.events("failing")[0]]) assert.ok(run.events("end").includes(each));
    },
  );

  for (const [kind, headers] of Object.entries({ page: {}, navigation: { RSC: "1" } }))
    await t.test(`keeps the scope of a render whose client has left: ${kind}`, async (t) => {
      const { run, url } = await serve(t, cwd, "start");
      const client = new AbortController();
      fetch(`${url}/trials/slow`, { headers, signal: client.signal })
        .then((reply) => reply.text())
        .catch(() => {});
      await until(
        () => run.events("rendering").length > 0,
        () => run.output,
      );
      client.abort();
      await until(() => run.events("rendered").length > 0);
      await run.stop();
      assert.deepEqual([run.events("rendered"), run.events("end")], [["open"], run.events("rendering")]);
    });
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
