// Type-checks and runs every "ts libraries" block of the manual, and variants that test what the prose says.
import assert from "node:assert/strict";
import { join } from "node:path";
import { it } from "node:test";
import pg from "pg";
import { blocksOf, pages, read } from "../../support/manual.js";
import { startPostgres, startRedis } from "../servers.js";
import { compile, fileNameOf, here, modulesIn, node, project } from "./support.js";
import { variants } from "./variants.js";

const blocks = pages
  .flatMap(blocksOf)
  .filter(({ language, mark }) => language === "ts" && mark === "libraries");
const clients = read("test/libraries/recipes/programs/clients.ts");
const programs = [
  ...blocks.filter((block) => !fileNameOf(block)),
  ...variants,
  { name: "each client closes as the table says", code: clients, output: "closed\n" },
];

const folder = project("recipes", {
  ...Object.fromEntries(programs.map(({ code }, index) => [`${index}.ts`, code])),
  ...modulesIn(blocks),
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
