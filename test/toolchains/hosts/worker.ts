import "./watch.js";
import { main } from "./app.js";
import { report } from "./watch.js";

export default {
  async test(_controller: unknown, env: { compile?: boolean }) {
    console.log(report(await main(env.compile)));
  },
};
