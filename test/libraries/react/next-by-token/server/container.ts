import { Container, keepContainer, token } from "scopewright";
import { OrderService } from "./services";

export const Orders = token.for<OrderService>("shop.Orders");

export function createApp(): Container {
  return new Container().register(Orders, { useClass: OrderService });
}

export const getApp = keepContainer("shop", createApp, { replace: process.env.NODE_ENV === "development" });
