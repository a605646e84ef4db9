import { after, connection } from "next/server";
import { cache } from "react";
import type { Scope } from "scopewright";
import { getApp } from "./container";

/** For server components. All those of one request get the same scope. */
export const getScope = cache(async (): Promise<Scope> => {
  await connection(); // Do not run during `next build`.
  const scope = (await getApp()).createScope("request");
  after(() => scope.dispose());
  return scope;
});

/** For server actions and the pages router. It commits if the work succeeds. */
export async function inRequest<T>(work: (scope: Scope) => Promise<T>): Promise<T> {
  const scope = (await getApp()).createScope("request");
  try {
    const result = await work(scope);
    await scope.commit();
    return result;
  } finally {
    await scope.dispose();
  }
}
