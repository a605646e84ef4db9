import { HttpServer, run } from "scopewright/node";
import { createApp } from "./app.js";
import { Logger } from "./logger.js";

const app = createApp();
await run(app, { onStarted: () => app.resolve(Logger).info(`listening on ${app.resolve(HttpServer).url}`) });
