import { A_CALLBACK, A_NAME, AN_ARRAY, check, checkOptions } from "../errors/arguments.js";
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
      (value) => Array.isArray(value) || A_CALLBACK[0](value),
      "an array, or a function that gives one",
    ],
    exports: AN_ARRAY,
    providers: A_CALLBACK,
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

const sets = new WeakMap<Module, { imports: ReadonlySet<Module>; exports: ReadonlySet<unknown> }>();

/** A loaded module's imports and exports, for looking up. */
function setsOf(module: Module): { imports: ReadonlySet<Module>; exports: ReadonlySet<unknown> } {
  const found = sets.get(module) ?? { imports: new Set(importsOf(module)), exports: new Set(module.exports) };
  sets.set(module, found);
  return found;
}

/** Whether `viewer` gets the token that `provider` exports, directly or passed on by its imports. */
export function importsFrom(viewer: Module, provider: Module, token: Token): boolean {
  if (setsOf(viewer).imports.has(provider)) return true;
  const reached = new Set(setsOf(viewer).imports);
  for (const module of reached) {
    const { imports, exports } = setsOf(module);
    for (const inner of imports) if (exports.has(token) || exports.has(inner)) reached.add(inner);
  }
  return reached.has(provider);
}

/** The module and all that it imports, each after its imports, leaving out those that are loaded already. */
export function loadOrder(root: unknown, isLoaded: (module: Module) => boolean): Module[] {
  check("The argument of load()", root, [isModule, "a module from defineModule()"]);
  const order = new Set<Module>();
  const trail: [Module, Iterator<Module>][] = [];
  const begun = new Set<Module>();
  const visit = (module: Module): void => {
    if (order.has(module) || isLoaded(module)) return;
    if (begun.has(module)) throw importLoop([...trail.map(([outer]) => outer.name), module.name]);
    begun.add(module);
    trail.push([module, importsOf(module).values()]);
  };
  visit(root as Module);
  for (let top = trail.at(-1); top !== undefined; top = trail.at(-1)) {
    const next = top[1].next();
    if (!next.done) visit(next.value);
    else if (trail.pop()) order.add(top[0]);
  }
  return [...order];
}

function importLoop(path: readonly string[]): ScopewrightError {
  const fix = "Move what they share into a module of its own.";
  return new ScopewrightError(
    "CYCLE",
    `Modules import each other in a loop.\n\n  ${path.join(" → ")}\n\n${fix}`,
    path,
  );
}

/** All that the modules export, by themselves or through the whole modules that they pass on. */
function exportedBy(modules: readonly Module[]): Set<unknown> {
  const exported = new Set<unknown>(modules.flatMap(({ exports = [] }) => exports));
  for (const each of exported)
    if (isModule(each)) for (const inner of each.exports ?? []) exported.add(inner);
  return exported;
}

/** Runs a module's `providers`, and gives the registrations without adding them anywhere. */
export function registrationsOf(module: Module, level: number): Registration[] {
  const made: Draft[] = [];
  let open = true;
  const adder = (verb: string, isDefault: boolean) => (token: Token, provider?: unknown) => {
    if (!open)
      throw invalid(`The module ${module.name} can register only while its providers() runs.`, module.name);
    const privateTo = setsOf(module).exports.has(token) ? undefined : [module];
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
  const others = (module.exports ?? []).filter((exported) => !provided.has(exported));
  const passedOn = exportedBy(others.length > 0 ? imports : []);
  for (const exported of others) {
    if (passedOn.has(exported)) continue;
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
