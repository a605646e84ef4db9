// Follows a web-standard request and response on behalf of their scope. It needs nothing of Node.

import type { RequestLife } from "./life.js";

/** Follows the client, and asks a worker's runtime to keep running until the scope is disposed. */
export function watchRequest(
  life: RequestLife,
  { signal }: Request,
  host: { waitUntil(work: Promise<unknown>): void } | undefined,
): void {
  if (signal.aborted) life.clientLeft();
  else signal.addEventListener("abort", () => life.clientLeft(), { once: true });
  host?.waitUntil(
    new Promise<void>((resolve) => {
      life.onClosed = resolve;
    }),
  );
}

/** How many turns of the microtask queue a runtime may take to give a body that is already in memory. */
const TURNS = 30;

type Read = Promise<{ readonly done: boolean; readonly value?: Uint8Array | undefined }>;

/** A body that is locked or used cannot be cloned. */
function cloneOf(response: Response): Response | undefined {
  try {
    return response.clone();
  } catch {
    return undefined;
  }
}

/** A response with the same body, which is read with the scope as the current one. `onEnd` is called when all of it is. */
export async function followBody(
  life: RequestLife,
  response: Response,
  method: string,
  onEnd: () => void,
): Promise<Response> {
  // Bun settles the implicit content type on the first of these two that is read.
  const { headers } = response;
  // It shows a string's type in no header, so only a clone keeps that.
  const isUntyped = "Bun" in globalThis && headers?.has("content-type") === false;
  const spare = isUntyped && method !== "HEAD" ? cloneOf(response) : undefined;
  const { body } = response;
  if (body === null || body.locked || !headers) {
    onEnd();
    return response;
  }
  if (method === "HEAD") {
    // A server drops this body unread.
    body.cancel().catch((error) => life.report(error));
    onEnd();
    return new Response(null, response);
  }
  const reader = body.getReader();
  const read = (): Read => life.enter(() => reader.read());
  // Workerd's own streams allow only one pending read.
  const opening = read();
  const ahead = [opening, opening.then(read)];
  let whole: { readonly chunk: Uint8Array | undefined } | undefined;
  Promise.all(ahead).then(
    ([first, second]) => {
      if (second?.done) whole = { chunk: first?.value };
    },
    () => {},
  );
  for (let turn = 0; turn < TURNS && !whole; turn++) await undefined;
  if (whole && (whole.chunk === undefined || whole.chunk instanceof Uint8Array)) {
    // As bytes, it keeps its implicit Content-Length.
    onEnd();
    return spare ?? new Response(whole.chunk ?? new Uint8Array(), response);
  }
  // An unread clone would collect every chunk, and keep the source from being cancelled.
  spare?.body?.cancel().catch(() => {});

  let cancelled = false;
  const pull = async (controller: ReadableStreamDefaultController): Promise<void> => {
    try {
      const { done, value } = await (ahead.shift() ?? read());
      if (cancelled) return;
      if (!done) return controller.enqueue(value);
      controller.close();
    } catch (error) {
      life.work.fail();
      controller.error(error);
    }
    onEnd();
  };
  const cancel = (reason: unknown): Promise<void> => {
    cancelled = true;
    life.clientLeft();
    return life.handle(() => life.enter(() => reader.cancel(reason)));
  };
  // Reading two chunks ahead reaches the end of an ordinary body, even if nobody ever reads the response.
  return new Response(new ReadableStream({ pull, cancel }, { highWaterMark: 2 }), response);
}
