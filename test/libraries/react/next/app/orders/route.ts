import { injected, scopePerRequest } from "scopewright/next";
import { getApp } from "@/server/container";
import { OrderService } from "@/server/services";

export const GET = scopePerRequest(
  getApp,
  injected({ orders: OrderService }, ({ orders }) => new Response(orders.list())),
);
