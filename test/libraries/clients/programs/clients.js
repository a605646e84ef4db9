// An application with a Redis client and a PostgreSQL pool, which are closed as the command line says.
import Redis from "ioredis";
import pg from "pg";
import { Container } from "scopewright";
import { run } from "scopewright/node";

const { redis, postgres, dispose = {} } = JSON.parse(process.argv[2]);
const app = new Container({
  onWarning: ({ code, path, message }) => console.log(JSON.stringify({ code, path, message })),
})
  .register("Redis", {
    useFactory: () => new Redis(redis),
    lifetime: "singleton",
    dispose: dispose.Redis,
    start: (it) => it.ping(),
  })
  .register("Pool", {
    useFactory: () => new pg.Pool(postgres),
    lifetime: "singleton",
    dispose: dispose.Pool,
    start: (it) => it.query("select 1"),
  })
  .register("Settings", { useFactory: () => ({}), lifetime: "singleton" });

await run(app, { onStarted: () => process.kill(process.pid, "SIGTERM") });
