// Writes the source of a plan's generated code. Nothing but numbers is ever interpolated: classes, values and
// names reach the code as `constants`. In it, `o` is the owner and `c` the context.

import { isPlainCall, type Plan } from "../../graph/plan.js";
import { OPEN } from "../../state/owner.js";

/** How many constructions one function may hold. Past this, optimising it costs more than calls do. */
const MAX_INLINED = 48;

/** A function may have only so many variables and arguments. */
const MAX_DEPS = 256;

/** Each copy of this sees one class, so the optimiser makes its look-ups free. Anything unusual is left to `disposeMethod`. */
const PLAIN_DISPOSE = `(v) => {
  try {
    const isPlain = v[ASYNC_DISPOSE] === undefined && v[DISPOSE] === undefined && v.scopewrightNoSuchMember === undefined;
    if (isPlain && typeof v.dispose === "function") return v.dispose;
  } catch {}
}`;

/** Whether generated code can build the plan by itself. */
export function isInlinable(plan: Plan): boolean {
  return plan.deps.length <= MAX_DEPS && (isPlainCall(plan) || plan.kind === "alias" || plan.kind === "list");
}

/** Straight-line code for one plan, with its transients inlined. */
export class Source {
  readonly constants: unknown[] = [];
  /** The plans under construction at each value of `at`, innermost first. */
  readonly paths: Plan[][] = [];
  /** The plans that it calls instead of inlining. */
  readonly called = new Set<Plan>();
  readonly text: string;
  readonly #slotOf: (plan: Plan) => number;
  readonly #lines: string[] = [];
  #variables = 0;
  #inlined = 0;

  constructor(plan: Plan, slotOf: (plan: Plan) => number) {
    this.#slotOf = slotOf;
    const result = this.#build(plan, []);
    const run = plan.lifetime === "scoped" ? this.#scoped(plan) : "build";
    this.text = `
      const [${this.constants.map((_, index) => `k${index}`)}] = constants;
      const build = (o, c) => {
        let at = 0, disposable;
        try {
          ${this.#lines.join("\n")}
          return ${result};
        } catch (error) { throw unwind(error, at); }
      };
      return [${run}, ${plan.kind === "class" ? PLAIN_DISPOSE : "undefined"}];`;
  }

  #constant(value: unknown): string {
    const known = this.constants.findIndex((constant) => Object.is(constant, value));
    return `k${known >= 0 ? known : this.constants.push(value) - 1}`;
  }

  #assign(expression: string, path: Plan[]): string {
    const variable = `v${this.#variables++}`;
    this.#lines.push(`at = ${this.paths.push(path) - 1}; const ${variable} = ${expression};`);
    return variable;
  }

  #dependency(plan: Plan, path: Plan[]): string {
    if (plan.ready) return this.#constant(plan.value);
    if (plan.lifetime === "transient" && isInlinable(plan) && this.#inlined < MAX_INLINED)
      return this.#build(plan, path);
    this.called.add(plan);
    // Written out here, the call has one target, which the optimiser can inline.
    const dep = this.#constant(plan);
    const call = `(${dep}.generated !== undefined ? ${dep}.generated(o, c) : get(${dep}, o, c))`;
    return this.#assign(
      plan.lifetime === "scoped" ? `o.slots[${this.#slotOf(plan)}] ?? ${call}` : call,
      path,
    );
  }

  #build(plan: Plan, outer: Plan[]): string {
    const path = [plan, ...outer];
    this.#inlined++;
    const args = plan.deps.map((dep) => this.#dependency(dep, path));
    if (plan.kind === "alias") return args[0] as string;
    if (plan.kind === "list")
      return this.#assign(`${plan.source ? this.#constant(plan.source) : ""}([${args}])`, path);

    const isClass = plan.kind === "class";
    const value = this.#assign(`${isClass ? "new " : ""}${this.#constant(plan.source)}(${args})`, path);
    const adoption = `(o, ${this.#constant(plan)}, ${value});`;
    // Looked up here, each name is seen on one class only, and the optimiser reduces the test to nothing.
    const test = ["[ASYNC_DISPOSE]", "[DISPOSE]", ".dispose"].map(
      (name) => `typeof ${value}${name} === "function"`,
    );
    const isReal = `${value}.scopewrightNoSuchMember === undefined && ${value}[NO_SUCH_SYMBOL] === undefined`;
    this.#lines.push(
      isClass && plan.registration?.disposers === undefined
        ? `try { disposable = ${test.join(" || ")} ? (${isReal} ? 1 : 2) : 0; } catch { disposable = 2; }
           if (disposable === 1) adoptDisposable${adoption} else if (disposable === 2) adoptInstance${adoption}`
        : `adoptBuilt(o, ${this.#constant(plan)}, ${value}, c);`,
    );
    return value;
  }

  /** `buildScoped` of `sync.ts`, with its slot and its scope's name written in. */
  #scoped(plan: Plan): string {
    const slot = this.#slotOf(plan);
    const name = plan.scope;
    const away = name === undefined ? 'o.kind !== "scope"' : `o.name !== ${this.#constant(name)}`;
    return `(o, c) => {
      const slots = o.slots;
      if (slots[${slot}] !== undefined || ${away} || o.state !== ${OPEN}) {
        return slots[${slot}] ?? getKept(${this.#constant(plan)}, o, c);
      }
      slots[${slot}] = null;
      let value;
      try { value = build(o, c); } catch (error) { slots[${slot}] = undefined; throw error; }
      ${plan.kind === "class" ? `slots[${slot}] = value;` : `put(o, ${slot}, value);`}
      return value;
    }`;
  }
}
