// The entry `scopewright/opentelemetry`.

// Naming the core keeps the whole engine in one shared chunk, which loads and runs faster than several.
import "./core.js";
import { SpanStatusCode, type Tracer, trace } from "@opentelemetry/api";
import type { ContainerEvent } from "../container/events.js";
import { A_DURATION, checkOptions } from "../errors/arguments.js";
import { reason } from "../errors/suggest.js";

/** Options of `tracing`. */
export interface TracingOptions {
  /** The default is the global provider's tracer `"scopewright"`. */
  readonly tracer?: Tracer;
  /** Milliseconds. A quicker step gets no span, unless it fails. The default is 0. */
  readonly minDuration?: number;
}

/** Makes a listener for `onEvent` that records each step as a span in the active context. */
export function tracing(options?: TracingOptions): (event: ContainerEvent) => void {
  checkOptions("tracing()", options, {
    tracer: [(value) => typeof (value as Tracer | null)?.startSpan === "function", "an OpenTelemetry tracer"],
    minDuration: A_DURATION,
  });
  const { tracer, minDuration = 0 } = options ?? {};
  return (event) => {
    const { kind, name, lifetime, startTime, duration, error } = event;
    if (duration < minDuration && !("error" in event)) return;
    const attributes = {
      "scopewright.kind": kind,
      "scopewright.name": name,
      "scopewright.lifetime": lifetime,
    };
    // Asking each time finds a provider that is registered, or replaced, after the container was made.
    const span = (tracer ?? trace.getTracer("scopewright")).startSpan(`${kind} ${name}`, {
      startTime,
      attributes,
    });
    if ("error" in event) {
      span.recordException(error instanceof Error ? error : reason(error), startTime + duration);
      span.setStatus({ code: SpanStatusCode.ERROR, message: reason(error) });
    }
    span.end(startTime + duration);
  };
}
