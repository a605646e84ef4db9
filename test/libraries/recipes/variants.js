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
