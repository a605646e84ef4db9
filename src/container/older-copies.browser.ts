// Stands in for `older-copies.ts` in the browser build.

import { invalid } from "../errors/error.js";

function refuse(name: string): never {
  throw invalid(
    `${name} comes from an older copy of Scopewright. Update that copy, or bundle with the condition "scopewright-full".`,
  );
}

export { refuse as olderHandle, refuse as olderModule };
