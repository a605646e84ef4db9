// The recipes' programs, changed or extended to test what their notes say.
import { blocksOf } from "../../support/manual.js";
import { edit } from "./support.js";

const recipe = (page) => blocksOf(`docs/recipes/${page}.md`)[0];

/** Runs more code after a recipe's program. */
function extend(page, name, more, lines) {
  const { code, output } = recipe(page);
  return { name, code: code + more, output: `${output}${lines.join("\n")}\n` };
}

const reportShutdown = edit(
  recipe("streams").code,
  /const \[\[code\]\][\s\S]*/,
  "await app.dispose({ timeout: 200 }).catch((error) => console.log(error.errors[0].code));",
);

export const variants = [
  {
    name: "streams that a stop hook would end hold the shutdown until its timeout",
    code: edit(
      edit(reportShutdown, 'stopping.addEventListener("abort", end);', "ends.push(end);"),
      "const app = new Container();",
      `const ends: (() => void)[] = [];
      const app = new Container().register("ends", { useValue: ends, stop: () => ends.forEach((end) => end()) });`,
    ),
    output: "TIMEOUT\n",
  },
  extend(
    "graphql",
    "a GraphQL reply has the data of fields that were rolled back",
    "console.log(JSON.stringify((await failed.json()).data));",
    ['{"a":5,"b":null}'],
  ),
  extend(
    "graphql",
    "a GraphQL operation whose commit fails gets an error and no data",
    `Transaction.prototype.commit = () => { throw new Error("conflict"); };
    console.log(Object.keys(await (await send("mutation { pay(cents: 5) }")).json()));`,
    ["rolled back", "[ 'errors' ]"],
  ),
  {
    name: "invocations share a start that fails, and the next one starts again",
    code: edit(
      edit(
        recipe("serverless").code,
        'console.log("connect");',
        'if (++starts === 1) throw new Error("down");',
      ),
      /await handler[\s\S]*/,
      `let starts = 0;
      const invoke = (awsRequestId: string) => handler({ item: "tea" }, { awsRequestId }).catch((error) => error.code);
      console.log(...(await Promise.all([invoke("a"), invoke("b")])), starts);
      await invoke("c");`,
    ),
    output: "START_FAILED START_FAILED 1\ncommit c\n",
  },
];

/** Follows the clients recipe. It holds idle connections and two transactions until its input ends, and then uses each client. */
export const afterRestart = `
const [pool, prisma, db] = [app.resolve(Pool), app.resolve(Prisma), app.resolve(Db)];
const restarted = process.stdin.toArray();
let open = 0;
async function hold(query: () => PromiseLike<unknown>) {
  await Promise.all([query(), pool.query("select 1"), prisma.$queryRaw\`select 1\`]);
  if (++open === 2) console.log("ready");
  await restarted;
  await query();
}
const transactions = await Promise.allSettled([
  db.transaction().execute((inner) => hold(() => sql\`select 1\`.execute(inner))),
  prisma.$transaction((inner) => hold(() => inner.$queryRaw\`select 1\`), { timeout: 60_000 }),
]);
console.log(...transactions.map(({ status }) => status));
console.log(
  (await pool.query("select 1 as n")).rows[0].n,
  await app.resolve(Redis).ping(),
  (await prisma.$queryRaw<{ n: number }[]>\`select 2 as n\`)[0].n,
  (await sql<{ n: number }>\`select 3 as n\`.execute(db)).rows[0].n,
);
`;
