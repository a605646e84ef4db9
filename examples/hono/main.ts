import { createAdaptorServer } from "@hono/node-server";
import { Hono } from "hono";
import { Container, scoped, token } from "scopewright";
import { injected, scopePerRequest } from "scopewright/hono";
import { HttpServer, run, serve } from "scopewright/node";

const Name = token<string>("Name");

@scoped({ deps: [Name] })
class Greeter {
  constructor(private readonly name: string) {}

  greet(): string {
    return `Hello, ${this.name}.`;
  }
}

const app = new Container().register(Name, { fromScope: "request" });
const web = new Hono();
web.use(
  scopePerRequest(app, { setup: (scope, request) => scope.set(Name, request.query("name") ?? "world") }),
);
web.get(
  "/",
  injected({ greeter: Greeter }, ({ greeter }, c) => c.text(greeter.greet())),
);

serve(app, createAdaptorServer(web), { port: Number(process.env.PORT ?? 3000), host: "127.0.0.1" });
await run(app, { onStarted: () => console.log(app.resolve(HttpServer).url) });
