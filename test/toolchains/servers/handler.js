// One fetch handler for every runtime. Each request writes what happens to it in a journal, which the test reads.
import { Container } from "scopewright/core";
import { CurrentRequest, injected, RequestSignal, scopePerRequest, WaitUntil } from "scopewright/fetch";

const journals = {};
const released = new Set();
const errors = [];
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const encode = (text) => new TextEncoder().encode(text);

class Transaction {
  constructor(request) {
    this.path = new URL(request.url).pathname;
    journals[this.path] = ["open"];
  }
  note(event) {
    journals[this.path].push(event);
  }
  /** Waits for the test's word. It polls, since a worker may not settle the promise of another request. */
  async held() {
    while (!released.has(this.path)) await sleep(5);
  }
  async commit() {
    await sleep(20);
    if (this.path === "/conflict") throw new Error("conflict");
    this.note("commit");
  }
  async dispose() {
    await sleep(5);
    this.note("dispose");
  }
}

const app = new Container().register(Transaction, {
  deps: [CurrentRequest],
  lifetime: "scoped",
  commit: (transaction) => transaction.commit(),
});

const ROUTES = {
  order: ({ transaction }, scope) =>
    Response.json({ path: transaction.path, shared: scope.resolve(Transaction) === transaction }),
  text: () => new Response("hello"),
  empty: () => new Response(null, { status: 204 }),
  conflict: () => new Response("saved"),
  throw() {
    throw new Error("refused");
  },
  stream({ transaction }, scope) {
    const body = new ReadableStream({
      start: (controller) => controller.enqueue(encode("first ")),
      async pull(controller) {
        await transaction.held();
        scope.resolve(Transaction).note("last chunk");
        controller.enqueue(encode("last"));
        controller.close();
      },
    });
    return new Response(body);
  },
  endless({ transaction, signal }) {
    signal.addEventListener("abort", () => transaction.note("client left"));
    const body = new ReadableStream({
      pull: (controller) => sleep(5).then(() => controller.enqueue(encode("more "))),
      cancel: () => transaction.note("cancel"),
    });
    return new Response(body);
  },
  later({ transaction, signal, waitUntil }, scope) {
    signal.addEventListener("abort", () => transaction.note("client left"));
    waitUntil(transaction.held().then(() => scope.resolve(Transaction).note("work")));
    return new Response("accepted");
  },
};

const handle = scopePerRequest(
  app,
  injected(
    { transaction: Transaction, signal: RequestSignal, waitUntil: WaitUntil },
    (values, _request, scope) => ROUTES[values.transaction.path.split("/")[1]](values, scope),
  ),
  { onError: (error) => errors.push(String(error)) },
);

/** The test's own requests get no scope. */
export function fetch(request, ...rest) {
  const { pathname, searchParams } = new URL(request.url);
  if (pathname !== "/state") return handle(request, ...rest);
  if (searchParams.has("release")) released.add(searchParams.get("release"));
  return Response.json({ journals, errors, openScopes: app.inspect().scopes.length });
}
