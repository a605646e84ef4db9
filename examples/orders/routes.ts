import Fastify, { type FastifyInstance } from "fastify";
import type { Container } from "scopewright";
import { scopePerRequest } from "scopewright/fastify";
import { type Order, Orders } from "./orders.js";

const body = {
  type: "object",
  required: ["item", "quantity", "email"],
  properties: {
    item: { type: "string" },
    quantity: { type: "integer", minimum: 1 },
    email: { type: "string", format: "email" },
  },
};

export function createServer(container: Container): FastifyInstance {
  const server = Fastify();
  server.register(scopePerRequest(container));

  server.post<{ Body: Order }>("/orders", { schema: { body } }, async (request, reply) => {
    const orders = await request.scope.resolveAsync(Orders);
    const placed = await orders.place(request.body);
    reply.code(201);
    return placed;
  });

  server.get("/orders", async (request) => (await request.scope.resolveAsync(Orders)).list());

  return server;
}
