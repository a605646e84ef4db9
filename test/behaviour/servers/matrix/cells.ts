// Every way that a request can go, and what has to come of each.

const AXES = {
  adapter: ["Express 4", "Express 5", "Fastify", "Koa", "Hono", "node:http", "fetch"],
  mount: ["plain", "injected", "behind"],
  // "sends" is an async Fastify handler that returns `reply.send(...)`.
  style: ["sync", "async", "callback", "sends"],
  outcome: ["reply", "throw", "conflict", "stream", "HEAD", "redirect", "not found", "refused body"],
  client: ["waits", "leaves early", "leaves in mid-body"],
  extra: ["none", "WaitUntil", "AfterCommit", "failing commit", "slow setup", "failing setup", "shutdown"],
};

export const STATUS = {
  reply: 201,
  throw: 500,
  conflict: 409,
  stream: 200,
  HEAD: 200,
  redirect: 303,
  "not found": 404,
  "refused body": 400,
};

const returnsItsReply = ({ adapter, style }) =>
  ["Koa", "Hono", "fetch"].includes(adapter) || (adapter === "Fastify" && ["sync", "async"].includes(style));

export const reachesHandler = ({ outcome, extra }) =>
  !["not found", "refused body"].includes(outcome) && extra !== "failing setup";

function exists(cell) {
  const { adapter, mount, style, outcome, client } = cell;
  if (style === "sends" && adapter !== "Fastify") return false;
  if (style === "callback" && returnsItsReply(cell)) return false;
  if (style === "callback" && adapter === "node:http" && outcome === "throw") return false;
  if (mount === "behind" && ["node:http", "fetch"].includes(adapter)) return false;
  // Its body parser passes such a request on, unread.
  if (adapter === "Express 5" && outcome === "refused body" && client === "leaves early") return false;
  if (style !== "async" && !reachesHandler(cell)) return false;
  return (
    client !== "leaves in mid-body" ||
    (outcome === "stream" && reachesHandler(cell)) ||
    outcome === "refused body"
  );
}

export const CELLS = Object.entries(AXES)
  .reduce(
    (cells, [axis, values]) => cells.flatMap((cell) => values.map((value) => ({ ...cell, [axis]: value }))),
    [{}],
  )
  .filter(exists);

/** Whether the commit hook has to be called. */
export function commits(cell) {
  const { mount, style, outcome, client } = cell;
  if (mount === "plain" || outcome === "throw" || !reachesHandler(cell)) return false;
  const isSuccess = STATUS[outcome] < 400;
  if (returnsItsReply(cell)) return mount === "injected" || isSuccess;
  // Here the handler's end is not known, so the reply has to tell: it has gone out whole, with a status of success.
  const replyTells =
    mount === "behind" || style === "callback" || (outcome === "stream" && style !== "async");
  return !replyTells || (isSuccess && client === "waits");
}

/** Whether the reply begins before the commit. */
export const isEarly = (cell) =>
  cell.outcome === "stream" && cell.mount !== "plain" && !returnsItsReply(cell);
