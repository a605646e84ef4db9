import Fastify, { type FastifyInstance } from "fastify";
import type { Container } from "scopewright";
import { injected, scopePerRequest } from "scopewright/fastify";
import { RequestId } from "./logger.js";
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
  return Fastify()
    .register(scopePerRequest(container, { setup: (scope, request) => scope.set(RequestId, request.id) }))
    .get(
      "/orders",
      injected({ orders: Orders }, ({ orders }) => orders.list()),
    )
    .post<{ Body: Order }>(
      "/orders",
      { schema: { body } },
      injected({ orders: Orders }, ({ orders }, request, reply) => {
        reply.code(201);
        return orders.place(request.body);
      }),
    );
}
