import { injected, scopePerRequest } from "scopewright/fetch";
import { getApp, Orders } from "@/server/container";

export const GET = scopePerRequest(
  getApp,
  injected({ orders: Orders }, ({ orders }) => new Response(orders.list())),
);
