// What modules mean: the order of loading, and what each passes on to those that import it.

import { AN_ARRAY, check } from "../errors/arguments.js";
import { invalid, ScopewrightError } from "../errors/error.js";
import { show } from "../errors/suggest.js";
import {
  isModule,
  type Module,
  type ModuleHost,
  type ModuleProviders,
  type ModuleRules,
} from "../registry/module.js";
import { nameOf, type Token } from "../registry/token.js";

export const MODULE_RULES: ModuleRules = {
  load(root, host) {
    const modules = loadOrder(root, host);
    for (const module of modules) runProviders(module, host);
    return modules;
  },

  importsFrom(viewer, provider, token) {
    if (setsOf(viewer).imports.has(provider)) return true;
    const reached = new Set(setsOf(viewer).imports);
    for (const module of reached) {
      const { imports, exports } = setsOf(module);
      for (const inner of imports) if (exports.has(token) || exports.has(inner)) reached.add(inner);
    }
    return reached.has(provider);
  },
};

export function importsOf({ name, imports = [] }: Module): readonly Module[] {
  const modules = typeof imports === "function" ? imports() : imports;
  check(`The imports of the module ${name}`, modules, AN_ARRAY);
  const bad = modules.findIndex((module) => !isModule(module));
  if (bad < 0) return modules;
  const hint = modules[bad] === undefined ? " An import loop between files can cause this." : "";
  throw invalid(`imports[${bad}] of the module ${name} is ${show(modules[bad])}, not a module.${hint}`, name);
}

interface Sets {
  readonly imports: ReadonlySet<Module>;
  readonly exports: ReadonlySet<unknown>;
}

const sets = new WeakMap<Module, Sets>();

/** A loaded module's imports and exports, for looking up. */
function setsOf(module: Module): Sets {
  const found = sets.get(module) ?? { imports: new Set(importsOf(module)), exports: new Set(module.exports) };
  sets.set(module, found);
  return found;
}

/** The module and all that it imports, each after its imports, leaving out those that are loaded already. */
function loadOrder(root: Module, host: ModuleHost): Module[] {
  const order = new Set<Module>();
  const trail: [Module, Iterator<Module>][] = [];
  const begun = new Set<Module>();
  const visit = (module: Module): void => {
    if (order.has(module) || host.hasLoaded(module)) return;
    if (begun.has(module)) {
      const path = [...trail.map(([outer]) => outer.name), module.name];
      const fix = "Move what they share into a module of its own.";
      throw new ScopewrightError(
        "CYCLE",
        `Modules import each other in a loop.\n\n  ${path.join(" → ")}\n\n${fix}`,
        path,
      );
    }
    begun.add(module);
    trail.push([module, importsOf(module).values()]);
  };
  visit(root);
  for (let top = trail.at(-1); top !== undefined; top = trail.at(-1)) {
    const next = top[1].next();
    if (!next.done) visit(next.value);
    else if (trail.pop()) order.add(top[0]);
  }
  return [...order];
}

function runProviders(module: Module, host: ModuleHost): void {
  const { name } = module;
  const { imports, exports } = setsOf(module);
  const provided = new Set<unknown>(imports);
  let open = true;
  const adder = (verb: "register" | "registerDefault") => (token: Token, provider?: unknown) => {
    if (!open) throw invalid(`The module ${name} can register only while its providers() runs.`, name);
    host.add(module, verb, token, provider, !exports.has(token));
    provided.add(token);
    return providers;
  };
  const providers: ModuleProviders = {
    register: adder("register"),
    registerDefault: adder("registerDefault"),
  };
  try {
    const result: unknown = module.providers?.(providers);
    if (result instanceof Promise)
      throw invalid(`providers() of the module ${name} must not be async.`, name);
  } finally {
    open = false;
  }

  const others = (module.exports ?? []).filter((exported) => !provided.has(exported));
  const passedOn = new Set<unknown>(others.length > 0 ? imports : []);
  for (const each of passedOn)
    if (isModule(each)) for (const inner of each.exports ?? []) passedOn.add(inner);
  for (const exported of others) {
    // A decorated class is registered here, so that it sees what the module keeps private.
    if (passedOn.has(exported) || (!isModule(exported) && host.addDeclared(module, exported))) continue;
    const missing = isModule(exported) ? exported.name : nameOf(exported);
    throw invalid(
      `The module ${name} exports ${missing}, which it neither provides nor imports.`,
      name,
      missing,
    );
  }
}
