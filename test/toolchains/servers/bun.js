import { fetch } from "./handler.js";

const { port } = Bun.serve({ hostname: "127.0.0.1", port: 0, development: false, fetch });
console.log(JSON.stringify({ port }));
