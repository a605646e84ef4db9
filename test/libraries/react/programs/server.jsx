// Renders on a server, and prints what happened as JSON.
import { PassThrough } from "node:stream";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { Suspense } from "react";
import { renderToPipeableStream, renderToString } from "react-dom/server";
import { Container } from "scopewright/core";
import { ScopeProvider, useService } from "scopewright/react";

const counts = { built: 0, disposed: 0 };
const make = (user) => {
  const service = { user, number: ++counts.built, isOpen: true };
  service.dispose = () => {
    service.isOpen = false;
    counts.disposed++;
  };
  return service;
};
const app = new Container()
  .register("user", { fromScope: true })
  .register("cart", { useFactory: make, deps: ["user"], lifetime: "scoped" })
  .register("orders", {
    useAsyncFactory: (user) => sleep(10).then(() => make(user)),
    deps: ["user"],
    lifetime: "scoped",
  })
  .register("ticket", { useAsyncFactory: async () => make("ticket") })
  .register("broken", { useAsyncFactory: () => Promise.reject(new Error("down")) });

function Show({ of }) {
  const { user, isOpen, number } = useService(of);
  return `[${of} ${of === "ticket" ? number : user} ${isOpen}]`;
}

function stream(tree, onError) {
  const out = new PassThrough();
  const { pipe } = renderToPipeableStream(<main>{tree}</main>, { onShellReady: () => pipe(out), onError });
  return text(out);
}

const shown = (html) => html.match(/\[\w+ \w+ \w+\]/g)?.join("");

function request(user, render, children) {
  return app.withScope((scope) =>
    render(
      <ScopeProvider scope={scope.set("user", user)}>
        <Suspense fallback="wait">
          <ScopeProvider>{children}</ScopeProvider>
        </Suspense>
      </ScopeProvider>,
    ),
  );
}

async function main() {
  const result = {};
  result.string = shown(await request("ada", renderToString, <Show of="cart" />));
  const both = (
    <>
      <Show of="cart" />
      <Show of="orders" />
    </>
  );
  result.streams = (await Promise.all(["ada", "bob"].map((user) => request(user, stream, both)))).map(shown);
  result.errors = [];
  await request(
    "ada",
    (tree) => stream(tree, (error) => void result.errors.push(error.code)),
    <Show of="broken" />,
  );
  result.afterRequests = { ...counts, open: app.inspect().scopes.length };

  const underContainer = (children) => <ScopeProvider scope={app}>{children}</ScopeProvider>;
  const ticket = underContainer(
    <Suspense>
      <Show of="ticket" />
    </Suspense>,
  );
  result.tickets = new Set((await Promise.all([stream(ticket), stream(ticket)])).map(shown)).size;
  const page = underContainer(
    <ScopeProvider setup={(scope) => scope.set("user", "eve")}>
      <Show of="cart" />
    </ScopeProvider>,
  );
  const before = counts.built;
  for (let count = 0; count < 100; count++) renderToString(page);
  result.carts = counts.built - before;
  renderToString(underContainer(null));
  for (let tries = 0; tries < 20 && app.inspect().scopes.length > 0; tries++) {
    globalThis.gc();
    await sleep(20);
  }
  result.openUnderContainer = app.inspect().scopes.length;
  console.log(JSON.stringify(result));
}

main();
