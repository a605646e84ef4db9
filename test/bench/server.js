// One route, on the framework and with the wiring that argv names. It talks to load.js over the IPC channel.

import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";

const [framework, wiring] = process.argv.slice(2);
const commits = framework.endsWith("commit");
const counts = { opened: 0, committed: 0, disposed: 0 };

class Db {
  name = "db";
}
class Unit {
  constructor(db, request) {
    this.db = db;
    this.request = request;
    counts.opened++;
  }
  async commit() {
    counts.committed++;
  }
  dispose() {
    counts.disposed++;
  }
}
class Users {
  constructor(unit) {
    this.unit = unit;
  }
}
class Handler {
  constructor(users, unit) {
    this.users = users;
    this.unit = unit;
  }
  async answer() {
    const { request, db } = this.unit;
    if (request.headers["x-leave"]) {
      request.raw.socket.write(" ");
      await sleep(5);
    }
    return { from: db.name, shared: this.users.unit === this.unit };
  }
}

const isExpress = framework.startsWith("Express");
const server = (await import(isExpress ? "express" : "fastify")).default();
let openScopes = () => 0;

/** Adds the route. On Express the handler sends its own reply. */
function route(answer, wrap = (handler) => handler) {
  const sends = async (...args) => args.at(-2).json(await answer(...args));
  server.get("/", wrap(isExpress ? sends : answer));
}

async function scopewright({ ambient, injects = false }) {
  const { Container } = await import("scopewright");
  const { CurrentRequest, injected, scopePerRequest } = await import(
    `scopewright/${isExpress ? "express" : "fastify"}`
  );
  const { currentScope } = await import("scopewright/node");
  const app = new Container()
    .register(Db, { lifetime: "singleton" })
    .register(Unit, {
      deps: [Db, CurrentRequest],
      lifetime: "scoped",
      ...(commits && { commit: (unit) => unit.commit() }),
    })
    .register(Users, { deps: [Unit], lifetime: "scoped" })
    .register(Handler, { deps: [Users, Unit] });
  openScopes = () => app.inspect().scopes.length;
  server[isExpress ? "use" : "register"](scopePerRequest(app, { ambient }));
  if (injects)
    route(
      ({ handler }) => handler.answer(),
      (handler) => injected({ handler: Handler }, handler),
    );
  else route((request) => (ambient ? currentScope() : request.scope).resolve(Handler).answer());
}

const WIRINGS = {
  "by hand"() {
    const db = new Db();
    if (isExpress)
      server.use((request, response, next) => {
        response.on("close", () => request.unit.dispose());
        next();
      });
    else {
      server.decorateRequest("unit", null);
      server.addHook("onResponse", (request, _reply, done) => done(request.unit.dispose()));
    }
    const answer = (request) => {
      request.unit = new Unit(db, request);
      return new Handler(new Users(request.unit), request.unit).answer();
    };
    const committing = async (request) => {
      const result = await answer(request);
      await request.unit.commit();
      return result;
    };
    route(commits ? committing : answer);
  },
  "scopewright, ambient: false": () => scopewright({ ambient: false }),
  "scopewright, injected, ambient: false": () => scopewright({ ambient: false, injects: true }),
  scopewright: () => scopewright({ ambient: true }),
  "scopewright, injected": () => scopewright({ ambient: true, injects: true }),
  async "@fastify/awilix"() {
    const { fastifyAwilixPlugin } = await import("@fastify/awilix");
    const { asClass, asValue } = await import("awilix");
    await server.register(fastifyAwilixPlugin, { injectionMode: "CLASSIC" });
    server.diContainer.register({
      db: asClass(Db).singleton(),
      unit: asClass(Unit)
        .scoped()
        .disposer((unit) => unit.dispose()),
      users: asClass(Users).scoped(),
      handler: asClass(Handler),
    });
    server.get("/", (request) =>
      request.diScope.register("request", asValue(request)).resolve("handler").answer(),
    );
  },
};

await WIRINGS[wiring]();
process.on("disconnect", () => process.exit());
process.on("message", async () => {
  await sleep(200);
  globalThis.gc();
  process.send({
    ...counts,
    openScopes: openScopes(),
    heap: process.memoryUsage().heapUsed,
  });
});
const listener = isExpress ? server.listen(0, "127.0.0.1") : server.server;
await (isExpress ? once(listener, "listening") : server.listen({ port: 0, host: "127.0.0.1" }));
process.send(`http://127.0.0.1:${listener.address().port}`);
