import express, { type Request } from "express";
import { Container, scoped, singleton } from "scopewright";
import { CurrentRequest, injected, scopePerRequest } from "scopewright/express";
import { HttpServer, run, serve } from "scopewright/node";

@singleton()
class Visits {
  count = 0;
}

@scoped({ deps: [CurrentRequest, Visits] })
class Greeter {
  constructor(
    private readonly request: Request,
    private readonly visits: Visits,
  ) {}

  greet(): string {
    return `Hello, ${this.request.query.name ?? "world"}. This is visit ${++this.visits.count}.`;
  }
}

const app = new Container();
const web = express();
web.use(scopePerRequest(app));
web.get(
  "/",
  injected({ greeter: Greeter }, ({ greeter }, _request, response) =>
    response.type("text").send(greeter.greet()),
  ),
);

serve(app, web, { port: Number(process.env.PORT ?? 3000), host: "127.0.0.1" });
await run(app, { onStarted: () => console.log(app.resolve(HttpServer).url) });
