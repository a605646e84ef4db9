// Type-checks and runs every "ts libraries" block of the manual, and variants that test what the prose says.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { it } from "node:test";
import pg from "pg";
import { blocksOf, pages, read, releasedBlocks } from "../../support/manual.js";
import { startPostgres, startRedis, whileDown } from "../servers.js";
import { compile, edit, fileNameOf, here, modulesIn, node, project, until } from "./support.js";
import { afterRestart, variants } from "./variants.js";

const blocks = [...pages.flatMap(blocksOf), ...releasedBlocks()].filter(
  ({ language, mark }) => language === "ts" && mark === "libraries",
);
const clients = read("test/libraries/recipes/programs/clients.ts");
const programs = [
  ...blocks.filter((block) => !fileNameOf(block)),
  ...variants,
  { name: "each client closes as the table says", code: clients, output: "closed\n" },
];

const acrossRestart = blocksOf("docs/recipes/clients.md")[0].code + afterRestart;

const folder = project("recipes", {
  ...Object.fromEntries(programs.map(({ code }, index) => [`${index}.ts`, code])),
  ...modulesIn(blocks),
  "restart.ts": acrossRestart,
  "no-pool-listener.ts": edit(acrossRestart, '.on("error", console.error)', ""),
  "no-client-listener.ts": edit(acrossRestart, 'client.on("error", console.error)', "client"),
  "schema.prisma": read("test/libraries/recipes/programs/schema.prisma"),
  "no-engine": "",
});
await node(
  [join(here, "node_modules/prisma/build/index.js"), "generate", "--schema", join(folder, "schema.prisma")],
  {
    CHECKPOINT_DISABLE: "1",
    // Only migrations need this engine. Without a path, the command would download it.
    PRISMA_SCHEMA_ENGINE_BINARY: join(folder, "no-engine"),
  },
);
compile(folder);

const [redis, postgres] = [await startRedis(), await startPostgres()];

async function createDatabase(name) {
  const client = new pg.Client(postgres);
  await client.connect();
  await client.query(`create database ${name}`).finally(() => client.end());
  return `postgres://${postgres.user}@${postgres.host}:${postgres.port}/${name}`;
}

it("finds the manual's blocks", () => {
  assert.ok(blocks.length >= 5);
});

for (const [index, { name, output }] of programs.entries()) {
  it(name, async () => {
    const env = {
      DATABASE_URL: await createDatabase(`program_${index}`),
      REDIS_URL: `redis://${redis.host}:${redis.port}`,
    };
    const { stdout, stderr } = await node([join(folder, `${index}.js`)], env);
    assert.equal(stderr, "");
    assert.equal(stdout, output);
  });
}

/** Runs a form of the clients recipe, and restarts both servers once it has opened its transactions. */
async function restartUnder(test, name) {
  const env = {
    ...process.env,
    DATABASE_URL: await createDatabase(name.replaceAll("-", "_")),
    REDIS_URL: `redis://${redis.host}:${redis.port}`,
  };
  const child = spawn(process.execPath, [join(folder, `${name}.js`)], { env });
  test.after(() => child.kill("SIGKILL"));
  const closed = once(child, "close");
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) child[stream].on("data", (chunk) => (output[stream] += chunk));
  const prints = (stream, text) =>
    until(test, () => output[stream].includes(text) || child.exitCode !== null);
  await prints("stdout", "ready\n");
  await whileDown(postgres, () => whileDown(redis, () => prints("stderr", "ECONNREFUSED")));
  child.stdin.end();
  const [code] = await closed;
  return { code, after: output.stdout.split("ready\n")[1], stderr: output.stderr };
}

const limit = { timeout: 60_000 };

it("each client of the clients recipe works again after a restart of its server", limit, async (test) => {
  const { code, after, stderr } = await restartUnder(test, "restart");
  assert.doesNotMatch(stderr, /Unhandled/);
  assert.deepEqual([code, after], [0, "rejected rejected\n1 PONG 2 3\n"], stderr);
});

for (const listener of ["pool", "client"]) {
  it(
    `a restart of PostgreSQL ends a process with no error listener on the ${listener}`,
    limit,
    async (test) => {
      const { code, after, stderr } = await restartUnder(test, `no-${listener}-listener`);
      assert.match(stderr, /Unhandled 'error' event/);
      assert.deepEqual([code, after], [1, ""]);
    },
  );
}
