import express, { type Request } from "express";
import { Container, inject, scoped, singleton } from "scopewright";
import { CurrentRequest, scopePerRequest } from "scopewright/express";
import { HttpServer, run, serve } from "scopewright/node";

@singleton()
class Visits {
  count = 0;
}

@scoped()
class Greeter {
  constructor(
    @inject(CurrentRequest) private readonly request: Request,
    private readonly visits: Visits,
  ) {}

  greet(): string {
    return `Hello, ${this.request.query.name ?? "world"}. This is visit ${++this.visits.count}.`;
  }
}

const app = new Container().register(Greeter);
const web = express();
web.use(scopePerRequest(app));
web.get("/", (request, response) => {
  response.type("text").send(request.scope.resolve(Greeter).greet());
});

serve(app, web, { port: Number(process.env.PORT ?? 3000), host: "127.0.0.1" });
await run(app, { onStarted: () => console.log(app.resolve(HttpServer).url) });
