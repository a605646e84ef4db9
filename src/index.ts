export * from "./core.js";
export { injectable, scoped, singleton } from "./decorators/classes.js";
export { inject, injectAll, postConstruct, preDestroy } from "./decorators/members.js";
