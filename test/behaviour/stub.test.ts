import { inspect } from "node:util";
import { Container, onCommit, preDestroy, token } from "scopewright";
import { stub } from "scopewright/testing";
import { expect, it, vi } from "vitest";
import { thrown } from "../support/helpers.js";

class Mailer {
  #sent = 0;
  limit = 5;
  get sent() {
    return this.#sent;
  }
  send() {}
  @onCommit() flush() {}
  @preDestroy() close() {}
  dispose() {}
}

it("has the members that it is given, and names any other that is used", () => {
  const mailer = stub(Mailer, { send: vi.fn(() => "sent") });
  expect([mailer.send(), mailer instanceof Mailer]).toEqual(["sent", true]);
  expect(thrown("INVALID_ARGUMENT", () => mailer.flush()).message).toContain("Mailer.flush");
  expect(thrown("INVALID_ARGUMENT", () => mailer.sent).message).toContain("Mailer.sent");
  expect(thrown("INVALID_ARGUMENT", () => mailer.limit + 1).message).toContain("Mailer.limit");
  expect(thrown("INVALID_ARGUMENT", () => stub(token("Clock")).now()).message).toContain("Clock.now");
});

it("is no promise, and has no disposer or hook that it was not given", async () => {
  const dispose = vi.fn();
  const app = new Container()
    .register("bare", { useAsyncFactory: async () => stub(Mailer), lifetime: "scoped" })
    .register("given", { useFactory: () => stub(Mailer, { dispose }), lifetime: "scoped" });
  await app.withScope((scope) => Promise.all([scope.resolveAsync("bare"), scope.resolve("given")]));
  expect(dispose).toHaveBeenCalledOnce();
});

it("can be printed, compared and spied on", () => {
  const mailer = stub(Mailer, { limit: 2, send() {} });
  const spy = vi.spyOn(mailer, "send");
  mailer.send();
  expect(spy).toHaveBeenCalledOnce();
  expect([inspect(mailer).includes("limit: 2"), JSON.stringify(mailer)]).toEqual([true, '{"limit":2}']);
  expect(() => expect(mailer).toEqual({ limit: 3 })).toThrow(/limit: 2/);
  expect(stub(Mailer, { limit: 2 })).toMatchInlineSnapshot(`
    {
      "limit": 2,
    }
  `);
});

it("refuses what is no token, and members that are no object", () => {
  thrown("INVALID_ARGUMENT", () => stub(undefined));
  thrown("INVALID_ARGUMENT", () => stub(Mailer, () => {}));
});

it("shares its state with the object that it is given, which may have private fields", () => {
  const fake = {
    limit: 0,
    send() {
      this.limit++;
    },
  };
  stub(Mailer, fake).send();
  class Counting {
    #count = 0;
    get sent() {
      return this.#count;
    }
    send() {
      this.#count++;
    }
  }
  const counting = stub(Mailer, new Counting());
  counting.send();
  expect([fake.limit, counting.sent, counting instanceof Mailer]).toEqual([1, 1, true]);
});
