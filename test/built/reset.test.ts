import { Container } from "scopewright";
import { expect, it, vi } from "vitest";
import { Mailer } from "../fixtures/reset/mailer.js";

it("warns of an override of a class from before vi.resetModules(), and not of one from after", async () => {
  vi.resetModules();
  const { Signup } = await import("../fixtures/reset/signup.js");
  const fresh = await import("../fixtures/reset/mailer.js");
  const outcome = (token) => {
    const codes = [];
    const app = new Container({ onWarning: ({ code }) => codes.push(code) });
    return [
      app
        .override(token, { useValue: { send: () => "mock" } })
        .resolve(Signup)
        .mailer.send(),
      ...codes,
    ];
  };
  expect([outcome(Mailer), outcome(fresh.Mailer)]).toEqual([["real", "OVERRIDE_MISSED"], ["mock"]]);
});
