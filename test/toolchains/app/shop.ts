// What the native variants share: everything but the decorated classes.
import { Container, token } from "scopewright";

export const Url = token<string>("Url");
export const Clock = token<() => string>("Clock");
export const Pool = token<{ url: string }>("Pool");

export const lines: string[] = [];
export const tick = () => new Promise((resolve) => setTimeout(resolve));

interface Orders {
  readonly transaction: { readonly db: object };
  time(): string;
}

async function connect(url: string) {
  await tick();
  return { url, dispose: () => lines.push("close pool") };
}

/** Serves enough requests to make `Orders` hot, shuts down, and gives what happened. */
export async function trade(Orders: new (...args: never[]) => Orders, compile?: boolean, Root = Container) {
  {
    await using app = new Root({ compile })
      .register(Url, { useValue: "shop.db" })
      .register(Clock, { useValue: () => "12:00" })
      .register(Pool, { useAsyncFactory: connect, deps: [Url], lifetime: "singleton" })
      .register(Orders);
    await app.start();
    const opened = lines.length;

    const served: Orders[] = [];
    for (let count = 0; count < 300; count++) {
      using request = app.createScope();
      served.push(request.resolve(Orders));
    }
    const times = new Set(served.map((orders) => orders.time()));
    const transactions = new Set(served.map((orders) => orders.transaction));
    const dbs = new Set(served.map((orders) => orders.transaction.db));
    // Each request closed two objects.
    const closed = lines.splice(opened).length / 2;
    lines.push(`${closed} orders at ${[...times]}, in ${transactions.size} transactions on ${dbs.size} db`);

    {
      await using request = app.createScope();
      await request.resolveAsync(Orders);
    }
    lines.push("request over");
  }
  return lines;
}
