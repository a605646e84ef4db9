// Checks a module's definition, and makes the module.

import { A_CALLBACK, A_NAME, AN_ARRAY, check, checkOptions } from "../errors/arguments.js";
import { isModule, type Module, type ModuleDefinition } from "../registry/module.js";
import { isToken, notAToken } from "../registry/token.js";
import { importsOf, MODULE_RULES } from "./rules.js";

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
  const module: Module = Object.freeze({ ...definition, "~module": true as const, "~rules": MODULE_RULES });
  if (Array.isArray(module.imports)) importsOf(module);
  for (const exported of module.exports ?? []) {
    if (!isModule(exported) && !isToken(exported))
      throw notAToken(`An export of the module ${module.name}`, exported);
  }
  return module;
}
