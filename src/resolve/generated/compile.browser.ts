// Stands in for `compile.ts` in the browser build, where generating code would violate a page's or worker's policy.

export const generatorFor = (): undefined => undefined;
