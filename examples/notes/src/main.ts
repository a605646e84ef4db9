import { HttpServer, run } from "scopewright/node";
import { createApp } from "./app.js";
import { readConfig } from "./config.js";

const app = createApp(readConfig(process.env));
await run(app, { onStarted: () => console.log(`listening on ${app.resolve(HttpServer).url}`) });
