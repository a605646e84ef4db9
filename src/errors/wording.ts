// The message of each problem: what is wrong, where, and what to do.

import {
  type Captive,
  MAX_DEPTH,
  type NotRegistered,
  type Problem,
  type Step,
  type WhyUnknown,
  type Wording,
} from "./problem.js";
import { didYouMean, reason, show } from "./suggest.js";

const UNKNOWN: Record<WhyUnknown, Wording> = {
  "no-types": [
    "No types were emitted for it: the class has no decorator, or its compiler emits none.",
    "List the dependencies in `deps` when you register it.",
  ],
  "not-a-class": [
    "Its type is an interface, a primitive, a union, a type-only import or part of an import loop.",
    "Mark it with @inject(token), or in an import loop @inject(ref(() => Token)); import its class as a value; or give it a default value.",
  ],
  undefined: [
    "Its token was undefined when the class was defined, most likely because of an import loop.",
    "Name the token late, with @inject(ref(() => Token)).",
  ],
  "too-few-deps": [
    "`deps` is shorter than the constructor's parameter list.",
    "Add a dependency for it, or give it a default value.",
  ],
  forwarded: [
    "It may be a rest parameter that is passed on to the base class, which has dependencies.",
    "Give `deps`: those of the base class, or `[]` if the constructor needs nothing.",
  ],
  inherited: [
    "It belongs to a base class that declares no dependencies.",
    "Give `deps` (`deps: []` if the subclass's own constructor takes nothing), or decorate the base class and give it `deps`.",
  ],
};

const KEYS_SHOWN = 50;

function wordCaptive({ holder, owned, borrow }: Captive, name: string): Wording {
  if (owned?.canSet) {
    return [
      `${holder.name} (${holder.label}) opens a scope with owned(${owned.target}), and nothing sets ${name} there.`,
      `Ask for owned(${owned.target}, [${[...owned.values, name].join(", ")}]), and pass the value to its function.`,
    ];
  }
  if (borrow) {
    return [
      `${holder.name} (${holder.label}) would keep one ${name} for good, though a shared service may be replaced or disposed.`,
      `Ask for ${borrow} in place of ${name}. Call its function for each use, and dispose the result afterwards.`,
    ];
  }
  const shorten = `Give ${holder.name} a lifetime as short as ${name}'s`;
  return [
    `${holder.name} (${holder.label}) would keep the first scope's ${name} after that scope has ended.`,
    owned
      ? `${shorten}, or let ${name} live in the scope that owned(${owned.target}) opens.`
      : `${shorten}, pass ${name} to its methods, or ask for owned(...).`,
  ];
}

function wordMissing(
  { isClass, others, keys, hidden, outsider, explain }: NotRegistered,
  name: string,
): Wording {
  if (outsider) {
    return [
      `${name} is private to the module ${outsider.module}, and ${outsider.name} is outside it: a decorated class that is only named in useClass or useToken stays outside.`,
      `Add module.register(${outsider.name}) to the providers of ${outsider.module}.`,
    ];
  }
  if (hidden?.from) {
    return [
      `${name} comes from the module ${hidden.by}, which ${hidden.from} does not import.`,
      `Add ${hidden.by} to the imports of ${hidden.from}.`,
    ];
  }
  if (hidden) {
    return [
      `${name} is private to the module ${hidden.by}.`,
      `Export it from ${hidden.by}, or register its consumer there.`,
    ];
  }
  const advice = explain?.();
  if (advice && !keys) return [`${name} is not registered. ${advice[0]}`, advice[1]];
  if (keys) {
    const first: PropertyKey[] = [];
    for (const key of keys.known) if (first.push(key) === KEYS_SHOWN) break;
    const more = keys.known.size > KEYS_SHOWN ? `, and ${keys.known.size - KEYS_SHOWN} more` : "";
    const known = first.map(show).join(", ") + more || "none";
    const hint = didYouMean(
      keys.wanted,
      first.filter((key) => typeof key === "string"),
    );
    return [
      `${name} has no registration with the key ${show(keys.wanted)}.${hint} Its keys are: ${known}.`,
      "Use one of those, or register it with that key.",
    ];
  }
  const names = others();
  const hint = names.has(name)
    ? ` A different token or class with the same name, ${name}, is: tokens compare by identity, so look for a second definition or a second copy of its file.`
    : names.hint(name);
  const decorate = isClass ? ", mark the class with @injectable()" : "";
  return [`${name} is not registered.${hint}`, `Register it${decorate}, or ask for optional(${name}).`];
}

function word(problem: Problem, name: string): Wording {
  switch (problem.code) {
    case "NOT_REGISTERED":
      return wordMissing(problem, name);
    case "CYCLE":
      return [
        `${name} depends on itself.`,
        "Make one of these dependencies lazy(...) and call it after construction, or move the shared part out.",
      ];
    case "CAPTIVE":
      return wordCaptive(problem, name);
    case "NO_SCOPE":
      return problem.scope === undefined
        ? [`${name} needs a scope, but was asked of a container.`, "Resolve it from container.createScope()."]
        : [
            `${name} needs a "${problem.scope}" scope, and none encloses this call.`,
            `Resolve it from createScope("${problem.scope}"), or from a scope inside that one.`,
          ];
    case "MISSING_SCOPE_VALUE":
      return [
        `${name} comes from the scope, and this scope has not set it.`,
        `Call scope.set(${name}, value) before resolving.`,
      ];
    case "UNKNOWN_PARAMETER": {
      const [why, fix] = problem.advice ?? UNKNOWN[problem.why];
      return [`${name} has no token for ${problem.where}. ${why}`, fix];
    }
    case "UNSUPPORTED_METADATA":
    case "INVALID_ARGUMENT":
    case "OVERRIDE_MISSED":
    case "LIFETIME_LOST":
      return [problem.what, problem.fix];
    case "ASYNC_REQUIRED":
      return [
        `${name} is built asynchronously and is not ready.`,
        "Use `await resolveAsync(...)`. For a function from lazy, byKey, factoryOf or owned, wrap that modifier in awaited(...).",
      ];
    case "BUILD_FAILED":
      return [`Building ${name} failed: ${reason(problem.cause)}`, "The original error is in `cause`."];
    case "RESET_FAILED":
      return [
        `Resetting ${name} failed, so it was disposed: ${reason(problem.cause)}`,
        "The original error is in `cause`.",
      ];
    case "AFTER_COMMIT_FAILED":
      return [
        `A task failed after the commit, which stands: ${reason(problem.cause)}`,
        "The original error is in `cause`.",
      ];
    case "NOT_COMMITTED":
      return [
        `${name} was never committed, though its scope's work succeeded.`,
        "In a request, use an `injected` handler, or call scope.commit(). Work that comes after the commit needs a scope of its own, with the name that the service needs.",
      ];
    case "NOT_AWAITED":
      return [
        `The clean-up of ${name} returned a thenable that is not a promise, so it was not awaited. A query may never have been sent.`,
        "Make that function async, and await the result in it.",
      ];
    case "DUPLICATE_CLASS":
      if (problem.isStray)
        return [
          `The class ${name} is from another bundle than this container. If several bundles have it, each copy gets its own instance.`,
          "List it in the `classes` option of keepContainer(), or ask for it by a token from token.for().",
        ];
      return [
        `This container has two copies of the class ${name}, and each gets its own instance. Its package is probably installed or bundled twice.`,
        "Install it once: `npm ls` shows the copies, and `npm dedupe` may join them. Or register one copy with { useToken: theOther }. If they are meant to be two classes, give each its own name.",
      ];
    case "DISPOSED":
      return problem.closing
        ? [
            `${name} is not available: its scope is being disposed.`,
            `${problem.advice ?? "Finish the work before disposing."} A disposer can use only what is already built and still open.`,
          ]
        : [
            `${name} is not available: its scope is disposed.`,
            problem.advice ?? "Use it before disposal, or open a new scope.",
          ];
    case "IN_USE":
      return [
        `Cannot ${problem.action} ${name}: a live service was built from it and would never see the change.`,
        problem.inScope
          ? "Set the new value in a nested scope."
          : "Make the change before resolving, or on a fresh copy: container.fork().",
      ];
    case "TIMEOUT":
      return [
        `${problem.activity} ${name} took longer than ${problem.timeout} ms.`,
        "Find what it waits for, or raise the timeout.",
      ];
    case "TOO_DEEP":
      return [
        `Dependencies are nested too deep: past ${MAX_DEPTH} services, or the end of the stack.`,
        "Shorten the chain, or cut it with lazy(...).",
      ];
    case "SHARED_DISPOSER": {
      const { name: result } = problem.result;
      return [
        problem.relation === "view"
          ? `${result} will be disposed by the same method as ${name}, which lives longer. If it is a view of ${name}, that closes ${name} for everyone.`
          : `${result} will be disposed, though it is a member of ${name}, which lives longer.`,
        `If ${name} closes it, register ${result} with \`dispose: false\`. If it has resources of its own, name its disposer in \`dispose\`.`,
      ];
    }
    case "TRANSIENT_PILE_UP":
      return [
        `A container is holding ${problem.count} undisposed instances of ${name} until it is itself disposed.`,
        "Resolve them in a scope, release(instance) each one, or register with `dispose: false`.",
      ];
  }
}

const SHOWN_AT_EACH_END = 8;

function draw(steps: readonly Step[]): string {
  const lines = steps.map(({ name, label }) => `${name} (${label})`);
  const hidden = lines.length - 2 * SHOWN_AT_EACH_END;
  if (hidden > 1) lines.splice(SHOWN_AT_EACH_END, hidden, `… ${hidden} more`);
  return lines.map((line, depth) => `  ${depth ? `${"   ".repeat(depth - 1)}└─ ` : ""}${line}`).join("\n");
}

/** What is wrong, the path with lifetimes, and what to do. */
export function message(problem: Problem, steps: readonly Step[]): string {
  const [what, fix] = word(problem, steps.at(-1)?.name ?? "The service");
  // A modifier has no step of its own, but this one is what the advice is about.
  const through = problem.code === "CAPTIVE" ? problem.owned?.target : undefined;
  const shown = steps.map((step, index) =>
    index > 0 && step.name === through ? { name: `owned(${through})`, label: step.label } : step,
  );
  return [what, draw(shown), fix].filter(Boolean).join("\n\n");
}
