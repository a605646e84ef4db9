// The oldest copies' handles and modules do not bring their code with them, so it stands ready here. The browser build
// has `older-copies.browser.ts` in place of this file, which lets a bundler drop that code where it is not used.

import { makeByKey } from "../modifiers/by-key.js";
import { makeFactoryOf } from "../modifiers/factory-of.js";
import { makeLazy } from "../modifiers/lazy.js";
import { makeOwned } from "../modifiers/owned.js";
import { MODULE_RULES } from "../modules/rules.js";
import type { HandleMaker } from "../registry/dependency.js";
import type { ModuleRules } from "../registry/module.js";

const MAKERS: Readonly<Record<string, HandleMaker>> = {
  lazy: makeLazy,
  byKey: makeByKey,
  factoryOf: makeFactoryOf,
  owned: makeOwned,
};

export const olderHandle = (kind: string): HandleMaker => MAKERS[kind] as HandleMaker;

export const olderModule = (_name: string): ModuleRules => MODULE_RULES;
