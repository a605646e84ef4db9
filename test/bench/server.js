// One Fastify route, wired as argv says. It talks to load.js over the IPC channel.

import { setTimeout as sleep } from "node:timers/promises";
import Fastify from "fastify";

const counts = { opened: 0, disposed: 0 };

class Db {
  name = "db";
}
class Unit {
  constructor(db, request) {
    this.db = db;
    this.request = request;
    counts.opened++;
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

const server = Fastify();
let openScopes = () => 0;

async function scopewright({ ambient, injects = false }) {
  const { Container } = await import("scopewright");
  const { CurrentRequest, injected, scopePerRequest } = await import("scopewright/fastify");
  const { currentScope } = await import("scopewright/node");
  const app = new Container()
    .register(Db, { lifetime: "singleton" })
    .register(Unit, { deps: [Db, CurrentRequest], lifetime: "scoped" })
    .register(Users, { deps: [Unit], lifetime: "scoped" })
    .register(Handler, { deps: [Users, Unit] });
  openScopes = () => app.inspect().scopes.length;
  server.register(scopePerRequest(app, { ambient }));
  const route = injects
    ? injected({ handler: Handler }, ({ handler }) => handler.answer())
    : (request) => (ambient ? currentScope() : request.scope).resolve(Handler).answer();
  server.get("/", route);
}

const WIRINGS = {
  "by hand"() {
    const db = new Db();
    server.decorateRequest("unit", null);
    server.addHook("onResponse", (request, _reply, done) => done(request.unit.dispose()));
    server.get("/", (request) => {
      request.unit = new Unit(db, request);
      return new Handler(new Users(request.unit), request.unit).answer();
    });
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

await WIRINGS[process.argv[2]]();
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
process.send(await server.listen({ port: 0, host: "127.0.0.1" }));
