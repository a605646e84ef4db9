// A server under `run`, which prints its life and crashes if CRASH is set.
import { createServer } from "node:http";
import { Container } from "scopewright";
import { run, serve } from "scopewright/node";

export const app = new Container().register("db", { useValue: {}, dispose: () => console.log("db closed") });
serve(app, createServer(), { port: 0, host: "127.0.0.1" });
process.on("exit", (code) => console.log("exit", code));
run(app, {
  onError: (error) => console.log("reported", error.message),
  onStarted() {
    console.log("started");
    if (process.env.CRASH)
      setTimeout(() => {
        throw new Error("boom");
      });
  },
});
