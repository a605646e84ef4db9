// The entry `scopewright`: the core, and the decorators.

export { injectable, scoped, singleton } from "../decorators/classes.js";
export {
  type InjectDecorator,
  inject,
  injectAll,
  onCommit,
  onStart,
  onStop,
  postConstruct,
  preDestroy,
} from "../decorators/members.js";
export * from "./core.js";
