// The server with Sentry, whose transport prints and sends nothing.
import * as Sentry from "@sentry/node";

const transport = () => ({
  async send([, items]) {
    for (const [{ type }, event] of items)
      if (type === "event") console.log("sentry", event.exception.values[0].value);
    return {};
  },
  flush: async () => true,
});
Sentry.init({ dsn: "http://key@127.0.0.1:9/1", transport });
const { app } = await import("./server.js");
app.register("sentry", { useValue: {}, dispose: () => Sentry.close(2000) });
