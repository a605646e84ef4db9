// Holds back the `end` of a `node:http` response until the request's work has committed.

import type { ServerResponse } from "node:http";
import { invalid } from "../../errors/error.js";
import type { RequestLife } from "./life.js";
import { type HeldReply, isErrorStatus, type RequestWork } from "./work.js";

type Method = (this: ServerResponse, ...args: unknown[]) => unknown;
type Methods = Record<string, Method>;

/** The headers that describe a reply, and would be false of the error that replaces it. */
export const OF_THE_REPLY = [
  "cache-control",
  "content-disposition",
  "content-encoding",
  "content-length",
  "content-range",
  "content-type",
  "etag",
  "expires",
  "last-modified",
  "location",
  "set-cookie",
];

const isHttp2 = ({ req }: ServerResponse): boolean => req.httpVersionMajor >= 2;

/** An adapter may add to what happens when a reply is withdrawn. By default, a failure that it cannot throw is a bare 500. */
export function guardResponse(life: RequestLife, own?: Partial<Pick<HeldReply, "raise" | "discard">>): void {
  const { work } = life;
  const response = work.response as ServerResponse & { _contentLength?: number | null };
  const methods = response as object as Methods;
  const { end, write, flushHeaders } = methods as Record<"end" | "write" | "flushHeaders", Methods[string]>;
  if (end === work.guardedEnd) return;
  const begin = (): unknown => work.isAhead(response.statusCode) && work.goesAhead(response.statusCode);
  let written = 0;

  if (isHttp2(response)) {
    const { writeHead } = methods as Record<"writeHead", Method>;
    methods.writeHead = (...args) => {
      // With these, the head is the whole reply, and HTTP/2 sends it at once.
      if ([204, 205, 304].includes(args[0] as number)) begin();
      return writeHead.apply(response, args);
    };
  }
  methods.flushHeaders = () => {
    if (comesTooLate(work)) return undefined;
    begin();
    return flushHeaders.call(response);
  };
  methods.write = (...args) => {
    if (comesTooLate(work)) return true;
    begin();
    const result = write.apply(response, args);
    // A client that has every byte may close before `end` is called. Only Node knows a length given to `writeHead`.
    const length = response.getHeader("content-length") ?? response._contentLength;
    if (length && life.body === "open") {
      written += Buffer.byteLength(
        args[0] as string,
        typeof args[1] === "string" ? (args[1] as "utf8") : undefined,
      );
      if (written >= Number(length)) work.status = response.statusCode;
    }
    return result;
  };
  work.guardedEnd = methods.end = (...args) => {
    if (comesTooLate(work)) return response;
    if (!work.isAhead(response.statusCode)) return end.apply(response, args);
    const send = (): void => {
      end.apply(response, args);
      life.replied();
    };
    const callback = args.find((arg) => typeof arg === "function") as (() => void) | undefined;
    const discard = (): void => {
      if (callback) response.once("close", callback);
      own?.discard?.();
    };
    holdReply(life, { send, raise: (error) => replyWithError(life, error), ...own, discard });
    return response;
  };
}

/** Holds a reply, while the response looks as if it had been sent. */
export function holdReply(life: RequestLife, reply: Omit<HeldReply, "status">): void {
  const response = life.work.response as ServerResponse;
  const restore = showAsSent(life, response);
  life.work.holdBack({
    status: response.statusCode,
    raise: reply.raise,
    send() {
      restore();
      try {
        reply.send();
      } catch (error) {
        // Its caller would have had this, as for a body that is no string.
        replyWithError(life, error);
      }
    },
    discard() {
      restore();
      if (response.headersSent) cut(life, response);
      else {
        for (const name of OF_THE_REPLY) response.removeHeader(name);
        response.statusCode = 500;
        if (!isHttp2(response)) response.statusMessage = "";
      }
      reply.discard();
    },
  });
  // A handler that waits for its reply has to end, for the commit to begin.
  for (const { wake } of [...life.holds]) wake?.();
}

/** On HTTP/2, a stream that is destroyed with no error looks complete. */
function cut(life: RequestLife, response: ServerResponse): void {
  response.destroy(isHttp2(response) ? new Error("The request has failed.") : undefined);
  life.replied();
}

/** These throw once the headers are sent. */
const HEAD_METHODS = ["setHeader", "appendHeader", "removeHeader", "writeHead"];
const SIGNS = ["headersSent", "writableEnded"];

/** Code that runs while a reply is held, such as a 404 handler after `next()`, must not change it or give another. */
function comesTooLate(work: RequestWork): boolean {
  const { reply } = work;
  if (typeof reply !== "object") return false;
  // A handler that goes on after its error reply has to fail, as it would with no adapter.
  if (isErrorStatus(reply.status)) work.goesAhead(reply.status);
  return !isErrorStatus(reply.status);
}

function showAsSent(life: RequestLife, response: ServerResponse): () => void {
  const methods = response as object as Methods;
  const { statusCode } = response;
  let isReported = false;
  for (const sign of SIGNS) Object.defineProperty(response, sign, { value: true, configurable: true });
  for (const name of HEAD_METHODS) {
    const method = methods[name] as Method;
    methods[name] = (...args) => {
      if (!comesTooLate(life.work)) return method.apply(response, args);
      if (!isReported)
        life.report(invalid(`${name}() was called after the reply, and was ignored. Reply only once.`));
      isReported = true;
      return response;
    };
  }
  return () => {
    for (const sign of SIGNS) delete methods[sign];
    response.statusCode = statusCode;
  };
}

/** A handler that has ended may yet reply from a callback, which must not throw because an error reply came first. */
export function ignoreLateReply(response: ServerResponse): void {
  const methods = response as object as Methods;
  for (const name of [...HEAD_METHODS, "write", "end"]) {
    const method = methods[name] as Method;
    methods[name] = (...args) => (response.writableEnded ? response : method.apply(response, args));
  }
}

/** For where no framework is there to make a reply of an error. */
export function replyWithError(life: RequestLife, error: unknown): void {
  const response = life.work.response as ServerResponse;
  life.report(error);
  if (!response.headersSent) {
    for (const name of response.getHeaderNames()) response.removeHeader(name);
    response.writeHead(500).end();
  } else if (!response.writableEnded) cut(life, response);
}
