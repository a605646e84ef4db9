import { A_FUNCTION, A_NAME, AN_ARRAY, check, checkOptions } from "../errors/arguments.js";
import { invalid, ScopewrightError } from "../errors/error.js";
import { show } from "../errors/suggest.js";
import type { Register } from "./provider.js";
import { type Draft, parseRegistration, type Registration, selfRegistration } from "./registration.js";
import { isToken, nameOf, notAToken, type Token } from "./token.js";

/** What a module's `providers` function registers on. */
export interface ModuleProviders {
  /** Adds a provider, private to the module unless its token is exported. */
  readonly register: Register<ModuleProviders>;
  /** Adds a provider that counts only while nothing else provides the token. */
  readonly registerDefault: Register<ModuleProviders>;
}

/** The argument of `defineModule`. */
export interface ModuleDefinition {
  /** For messages and graphs. */
  readonly name: string;
  /** The modules whose exports it uses. A function can name them late. */
  readonly imports?: readonly Module[] | (() => readonly Module[]);
  /** What others may use: tokens that it provides or imports, and whole modules that it imports. */
  readonly exports?: readonly (Token | Module)[];
  /** Makes its registrations, once for each container that loads it. */
  providers?(module: ModuleProviders): void;
}

/** A group of registrations, of which only the exported ones can be seen from outside. */
export interface Module extends ModuleDefinition {
  readonly "~module": true;
}

function isModule(value: unknown): value is Module {
  return (value as Module | undefined)?.["~module"] === true;
}

/** Defines a module, for `container.load`. */
export function defineModule(definition: ModuleDefinition): Module {
  checkOptions("defineModule()", definition, {
    name: A_NAME,
    imports: [
      (value) => Array.isArray(value) || typeof value === "function",
      "an array, or a function that gives one",
    ],
    exports: AN_ARRAY,
    providers: A_FUNCTION,
  });
  check("A module's name", definition?.name, A_NAME);
  const module: Module = Object.freeze({ ...definition, "~module": true as const });
  if (Array.isArray(module.imports)) importsOf(module);
  for (const exported of module.exports ?? []) {
    if (!isModule(exported) && !isToken(exported))
      throw notAToken(`An export of the module ${module.name}`, exported);
  }
  return module;
}

function importsOf({ name, imports = [] }: Module): readonly Module[] {
  const modules = typeof imports === "function" ? imports() : imports;
  check(`The imports of the module ${name}`, modules, AN_ARRAY);
  const bad = modules.findIndex((module) => !isModule(module));
  if (bad < 0) return modules;
  const hint = modules[bad] === undefined ? " An import loop between files can cause this." : "";
  throw invalid(`imports[${bad}] of the module ${name} is ${show(modules[bad])}, not a module.${hint}`, name);
}

/** Whether `viewer` gets the token that `provider` exports, directly or passed on by its imports. */
export function importsFrom(viewer: Module, provider: Module, token: Token): boolean {
  const reached = new Set(importsOf(viewer));
  for (const module of reached) {
    for (const inner of importsOf(module)) {
      if (module.exports?.includes(token) || module.exports?.includes(inner)) reached.add(inner);
    }
  }
  return reached.has(provider);
}

/** The module and all that it imports, each after its imports, leaving out those that are loaded already. */
export function loadOrder(root: unknown, isLoaded: (module: Module) => boolean): Module[] {
  check("The argument of load()", root, [isModule, "a module from defineModule()"]);
  const order = new Set<Module>();
  const visit = (module: Module, trail: readonly Module[]): void => {
    if (order.has(module) || isLoaded(module)) return;
    if (trail.includes(module)) {
      const path = [...trail, module].map(({ name }) => name);
      const fix = "Move what they share into a module of its own.";
      throw new ScopewrightError(
        "CYCLE",
        `Modules import each other in a loop.\n\n  ${path.join(" → ")}\n\n${fix}`,
        path,
      );
    }
    for (const inner of importsOf(module)) visit(inner, [...trail, module]);
    order.add(module);
  };
  visit(root as Module, []);
  return [...order];
}

function passesOn(module: Module, token: Token): boolean {
  return (
    module.exports?.some(
      (exported) => exported === token || (isModule(exported) && passesOn(exported, token)),
    ) === true
  );
}

/** Runs a module's `providers`, and gives the registrations without adding them anywhere. */
export function registrationsOf(module: Module, level: number): Registration[] {
  const made: Draft[] = [];
  let open = true;
  const adder = (verb: string, isDefault: boolean) => (token: Token, provider?: unknown) => {
    if (!open)
      throw invalid(`The module ${module.name} can register only while its providers() runs.`, module.name);
    const privateTo = module.exports?.includes(token) ? undefined : [module];
    made.push(parseRegistration(verb, token, provider, { level, module, privateTo, isDefault }));
    return providers;
  };
  const providers: ModuleProviders = {
    register: adder("register", false),
    registerDefault: adder("registerDefault", true),
  };
  try {
    const result: unknown = module.providers?.(providers);
    if (result instanceof Promise)
      throw invalid(`providers() of the module ${module.name} must not be async.`, module.name);
  } finally {
    open = false;
  }

  const imports = importsOf(module);
  const provided = new Set<unknown>([...made.map(({ token }) => token), ...imports]);
  for (const exported of module.exports ?? []) {
    if (provided.has(exported) || imports.some((inner) => passesOn(inner, exported as Token))) continue;
    // A decorated class is registered here, so that it sees what the module keeps private.
    const own = isModule(exported) ? undefined : selfRegistration(exported, { level, module });
    const name = isModule(exported) ? exported.name : nameOf(exported);
    if (!own)
      throw invalid(
        `The module ${module.name} exports ${name}, which it neither provides nor imports.`,
        module.name,
        name,
      );
    made.push(own);
  }
  return made;
}
