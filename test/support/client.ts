import { request } from "node:http";

/** Posts JSON. `head` settles with the response's headers and `reply` with all of it; `leave` drops the connection. */
export function post(url, body = {}, agent = undefined) {
  const outgoing = request(url, {
    method: "POST",
    agent: agent ?? false,
    headers: { "content-type": "application/json" },
  });
  const head = new Promise((resolve, reject) => outgoing.on("response", resolve).on("error", reject));
  const reply = head.then(async (response) => ({
    status: response.statusCode,
    text: (await response.toArray()).join(""),
  }));
  reply.catch(() => {});
  // The body follows the headers in a packet of its own, as a large one would.
  outgoing.flushHeaders();
  setTimeout(() => outgoing.end(JSON.stringify(body)), 2);
  return { head, reply, leave: () => outgoing.destroy(), outgoing };
}

export const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
