// The routes that are the same in the application of every framework.
import { setImmediate as later } from "node:timers/promises";
import { outlast, useCurrent } from "./observed.js";

export async function reject() {
  await later();
  throw new Error("rejected");
}

/**
 * Adds the routes, and gives the handlers that an application uses again. `scopeOf` and `responseOf` take a handler's
 * arguments, and `send` takes a text and then those. `through` makes a handler an injected one. `caught` and
 * `injectedReject` are for a framework that does not catch rejections.
 */
export function addRoutes(router, framework) {
  const { scopeOf, responseOf, send, through } = framework;
  const { caught = (handler) => handler, injectedReject = through(reject) } = framework;
  const wait = (args) => outlast(responseOf(...args), scopeOf(...args));
  const ok = async (...args) => {
    await later();
    useCurrent(scopeOf(...args));
    return send("ok", ...args);
  };
  const slow = async (...args) => {
    await wait(args);
    return send("late", ...args);
  };
  const routes = {
    "/ok": ok,
    "/throw"() {
      throw new Error("thrown");
    },
    "/reject": reject,
    "/injected/ok": through(ok),
    "/injected/reject": injectedReject,
    "/injected/slow": through(slow),
    "/slow": slow,
    "/slow-reject": caught((...args) => wait(args).then(reject)),
  };
  for (const [path, handler] of Object.entries(routes)) router.get(path, handler);
  return { ok, slow };
}
