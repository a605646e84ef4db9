// The shape of a module, which other copies of the package read too. `modules/` has the code.

import type { Register } from "./register.js";
import type { Token } from "./token.js";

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

export function isModule(value: unknown): value is Module {
  return (value as Module | undefined)?.["~module"] === true;
}

/** A module brings these under its key `"~rules"`, so that a bundler drops them where there are no modules. */
export interface ModuleRules {
  /** Runs the `providers` of a module and of all that it imports, and returns those that were not loaded yet. */
  load(root: Module, host: ModuleHost): Module[];
  /** Whether `viewer` gets the token that `provider` exports, directly or passed on by its imports. */
  importsFrom(viewer: Module, provider: Module, token: Token): boolean;
}

/** What a container does for the modules that it loads. The two may be of different versions, so this only ever grows. */
export interface ModuleHost {
  hasLoaded(module: Module): boolean;
  add(
    module: Module,
    verb: "register" | "registerDefault",
    token: unknown,
    provider: unknown,
    isPrivate: boolean,
  ): void;
  /** Adds a token that needs no `register`, such as a decorated class, and tells whether it is one. */
  addDeclared(module: Module, token: Token): boolean;
}

/** The rules of each module that has been loaded. */
export const rulesOf = new WeakMap<Module, ModuleRules>();
