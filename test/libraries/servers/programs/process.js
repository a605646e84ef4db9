// A server under `run` with slow disposers. The command line names a way to crash, and an event to listen for.
import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { Container } from "scopewright";
import { run, serve } from "scopewright/node";

const [crash, handled] = process.argv.slice(2);
const app = new Container();
for (const name of ["first", "second"]) {
  app.register(name, {
    lifetime: "singleton",
    useFactory: () => ({}),
    async dispose() {
      await sleep(400);
      console.log(`: disposed ${name}`);
    },
  });
}
serve(app, createServer(), { port: 0, host: "127.0.0.1" });

if (handled) {
  process.on(handled, (error) => {
    console.log(`: handled ${error.message}`);
    setTimeout(() => console.log(`: ${app.disposed ? "stopping" : "still running"}`), 100);
  });
}
process.on("exit", (code) => console.log(`: exit ${code}`));

await run(app, {
  onStarted() {
    console.log(": started");
    setImmediate(() => {
      if (crash === "exception") throw new Error("boom");
      if (crash === "rejection") Promise.reject(new Error("boom"));
    });
  },
});
