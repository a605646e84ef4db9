export * from "./core.js";
export { injectable, scoped, singleton } from "./decorators/classes.js";
export { inject, injectAll, onStart, onStop, postConstruct, preDestroy } from "./decorators/members.js";
