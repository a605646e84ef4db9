// `ScopeProvider`: offers a scope, or opens one of its own.

import {
  createElement,
  type ReactElement,
  type ReactNode,
  useEffect,
  useInsertionEffect,
  useMemo,
  useState,
} from "react";
import { replacedContainers } from "../container/keep.js";
import type { Scope } from "../container/scope.js";
import { A_FUNCTION, A_NAME, checkOptions } from "../errors/arguments.js";
import { invalid } from "../errors/error.js";
import { A_SCOPE } from "../http/request/options.js";
import { type Provided, ScopeContext, useBeforePaint, useIsServer, useProvided } from "./context.js";
import { noteCommit } from "./drafts.js";
import { OwnScope } from "./own-scope.js";

/** Either a scope to offer, or how to open one. */
export type ScopeProviderProps = { readonly children?: ReactNode } & (
  | {
      /** A container or scope that somebody else owns and disposes. */
      readonly scope: Scope;
      readonly name?: never;
      readonly setup?: never;
    }
  | {
      readonly scope?: never;
      /** The name of the new scope, for services with the `scope` option. */
      readonly name?: string;
      /** Sets the new scope's values. It runs for each new scope, and not when it changes: for that, change the `key`. */
      // biome-ignore lint/suspicious/noConfusingVoidType: unlike `void` alone, this refuses an async function
      readonly setup?: (scope: Scope) => Scope | void;
    }
);

/** With `scope`, offers it to the components inside. Without, opens a scope inside the one above, and disposes it on unmount. */
export function ScopeProvider(props: ScopeProviderProps): ReactElement {
  const { scope, name, setup } = props;
  checkOptions(
    "<ScopeProvider>",
    { scope, name, setup },
    { scope: A_SCOPE, name: A_NAME, setup: A_FUNCTION },
  );
  if (!("scope" in props)) return createElement(OpeningProvider, props);
  if (scope === undefined) throw invalid("The scope of a <ScopeProvider> is undefined.");
  if (name ?? setup)
    throw invalid(
      "A <ScopeProvider> with `scope` opens nothing, so give `name` and `setup` to another inside it.",
    );
  return createElement(OfferingProvider, { scope }, props.children);
}

function OfferingProvider({ scope, children }: { scope: Scope; children?: ReactNode }): ReactElement {
  const value = useMemo(
    (): Provided => ({ scope, retain: () => () => {}, isReplaced: () => replacedContainers().has(scope) }),
    [scope],
  );
  useBeforePaint(useIsServer(), () => noteCommit(scope));
  return createElement(ScopeContext.Provider, { value }, children);
}

function OpeningProvider(props: ScopeProviderProps): ReactElement {
  const { name, children } = props;
  const parent = useProvided("A <ScopeProvider> that opens a scope");
  const isServer = useIsServer();
  // A new name needs a new scope.
  const made = useMemo(() => new OwnScope(parent), [parent, name]);
  const [second, setSecond] = useState<{ replaces?: OwnScope; own?: OwnScope; key: number }>({ key: 0 });
  const own = (second.replaces === made && second.own) || made;

  useInsertionEffect(() => own.mount(), [own]);
  useEffect(() => own.retain(), [own]);
  useBeforePaint(isServer, () => {
    if (own.isUsable) noteCommit(own.scope);
    else setSecond({ replaces: made, own: own.successor, key: second.key + 1 });
  });

  const mode = isServer ? "server" : own === made ? "client" : "mounted";
  // A new key drops whatever the children have made of a scope that they must not keep.
  return createElement(Opened, { key: second.key, own, prepare: () => own.prepare(props, mode) }, children);
}

/** A component of its own, so that only the `OwnScope` that StrictMode keeps opens a scope. */
function Opened(props: { own: OwnScope; prepare(): boolean; children?: ReactNode }): ReactElement | null {
  return props.prepare() ? createElement(ScopeContext.Provider, { value: props.own }, props.children) : null;
}
