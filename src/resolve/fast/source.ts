import type { Plan } from "../../graph/plan.js";
import { OPEN } from "../../lifecycle/owner.js";
import { isPlainCall } from "../make.js";
import type { Routine } from "../routine.js";

/** How many constructions one function may hold. Past this, optimising it costs more than calls do. */
const MAX_INLINED = 48;

/** Whether generated code can build the plan by itself. */
export function isInlinable(plan: Plan): boolean {
  return !plan.broken && (isPlainCall(plan) || plan.kind === "alias" || plan.kind === "list");
}

/**
 * Straight-line code for one routine, with its transients inlined. Nothing but numbers is ever interpolated:
 * classes, values and names reach the code as `constants`. In it, `o` is the owner and `c` the call.
 */
export class Source {
  readonly constants: unknown[] = [];
  /** The plans under construction at each value of `at`, innermost first. */
  readonly paths: Plan[][] = [];
  /** The routines that it calls instead of inlining. */
  readonly called = new Set<Routine>();
  readonly text: string;
  readonly #lines: string[] = [];
  #variables = 0;
  #inlined = 0;

  constructor(routine: Routine) {
    const result = this.#construct(routine, []);
    const run = routine.plan.lifetime === "scoped" ? this.#scoped(routine) : "undefined";
    this.text = `
      const [${this.constants.map((_, index) => `k${index}`)}] = constants;
      const construct = (o, c) => {
        let at = 0, disposable;
        try {
          ${this.#lines.join("\n")}
          return ${result};
        } catch (error) { throw unwind(error, at); }
      };
      return [construct, ${run}];`;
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

  #dependency(routine: Routine, path: Plan[]): string {
    if (routine.ready) return this.#constant(routine.value);
    const { plan, slot } = routine;
    if (plan.lifetime === "transient" && isInlinable(plan) && this.#inlined < MAX_INLINED) {
      return this.#construct(routine, path);
    }
    this.called.add(routine);
    const run = `${this.#constant(routine)}.run(o, c)`;
    return this.#assign(plan.lifetime === "scoped" ? `o.slots[${slot}] ?? ${run}` : run, path);
  }

  #construct(routine: Routine, outer: Plan[]): string {
    const { plan } = routine;
    const path = [plan, ...outer];
    this.#inlined++;
    const args = routine.deps.map((dep) => this.#dependency(dep, path));
    if (plan.kind === "alias") return args[0] as string;
    if (plan.kind === "list") return this.#assign(`[${args}]`, path);

    const isClass = plan.kind === "class";
    const value = this.#assign(`${isClass ? "new " : ""}${this.#constant(plan.source)}(${args})`, path);
    const adoption = `(o, ${this.#constant(plan)}, ${value});`;
    // Looked up here, each name is seen on one class only, and the optimiser reduces the test to nothing.
    const test = ["[ASYNC_DISPOSE]", "[DISPOSE]", ".dispose"].map(
      (name) => `typeof ${value}${name} === "function"`,
    );
    this.#lines.push(
      isClass && plan.registration?.disposers === undefined
        ? `try { disposable = ${test.join(" || ")}; } catch { disposable = false; } if (disposable) adoptInstance${adoption}`
        : `adopt${adoption}`,
    );
    return value;
  }

  /** The closures' `scoped`, with its slot and its home written in. */
  #scoped(routine: Routine): string {
    const { slot, plan } = routine;
    const name = plan.registration?.scope;
    const away = name === undefined ? "!o.isScope" : `o.name !== ${this.#constant(name)}`;
    return `(o, c) => {
      const slots = o.slots;
      if (slots[${slot}] !== undefined || ${away} || o.state !== ${OPEN}) {
        return slots[${slot}] ?? share(${this.#constant(routine)}, o, c);
      }
      slots[${slot}] = null;
      let value;
      try { value = construct(o, c); } catch (error) { slots[${slot}] = undefined; throw error; }
      ${plan.kind === "class" ? `slots[${slot}] = value;` : `put(o, ${slot}, value);`}
      return value;
    }`;
  }
}
