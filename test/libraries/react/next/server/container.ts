import { Container, keepContainer } from "scopewright";
import * as classes from "./services";

export function createApp(): Container {
  return new Container().register(classes.OrderService);
}

export const getApp = keepContainer("shop", createApp, {
  classes,
  replace: process.env.NODE_ENV === "development",
});
