import Fastify, { type FastifyInstance } from "fastify";
import type { Container } from "scopewright";
import { injected, scopePerRequest } from "scopewright/fastify";
import { Notes } from "./notes.js";

export function createServer(app: Container): FastifyInstance {
  const server = Fastify().register(scopePerRequest(app));
  server.get(
    "/notes",
    injected({ notes: Notes }, ({ notes }) => notes.list()),
  );
  server.post<{ Body: string[] }>(
    "/notes",
    { schema: { body: { type: "array", items: { type: "string" } } } },
    injected({ notes: Notes }, ({ notes }, request) => notes.add(request.body)),
  );
  return server;
}
