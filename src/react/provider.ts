// `ScopeProvider`: offers a scope, or opens one of its own.

import {
  createElement,
  type ReactElement,
  type ReactNode,
  useEffect,
  useId,
  useInsertionEffect,
  useMemo,
  useState,
} from "react";
import { replacedContainers } from "../container/keep.js";
import type { Scope } from "../container/scope.js";
import { A_FUNCTION, A_NAME, checkOptions, type Rule } from "../errors/arguments.js";
import { invalid } from "../errors/error.js";
import { A_SCOPE } from "../http/request/options.js";
import {
  type Provided,
  ScopeContext,
  useBeforePaint,
  useIsFromServer,
  useIsServer,
  useProvided,
} from "./context.js";
import { noteLeaving, noteShown } from "./drafts.js";
import { OwnScope } from "./own-scope.js";

/** Either a scope to offer, or how to open one. */
export type ScopeProviderProps = { readonly children?: ReactNode } & (
  | {
      /** A container or scope that somebody else owns and disposes. */
      readonly scope: Scope;
      readonly id?: never;
      readonly name?: never;
      readonly setup?: never;
    }
  | {
      readonly scope?: never;
      /**
       * Says which provider this is, among those of its name in one scope. A render that React tries again finds its scope by
       * this, and a new id gives a new scope.
       */
      readonly id?: string | number | undefined;
      /** The name of the new scope, for services with the `scope` option. */
      readonly name?: string;
      /** Sets the new scope's values. It runs for each new scope, and not when it changes: for that, change the `id`. */
      // biome-ignore lint/suspicious/noConfusingVoidType: unlike `void` alone, this refuses an async function
      readonly setup?: (scope: Scope) => Scope | void;
    }
);

const AN_ID: Rule = [
  (value) => typeof value === "string" || typeof value === "number",
  "a string or a number",
];

/** With `scope`, offers it to the components inside. Without, opens a scope inside the one above, and disposes it on unmount. */
export function ScopeProvider(props: ScopeProviderProps): ReactElement {
  const { scope, id, name, setup } = props;
  checkOptions(
    "<ScopeProvider>",
    { scope, id, name, setup },
    { scope: A_SCOPE, id: AN_ID, name: A_NAME, setup: A_FUNCTION },
  );
  if (!("scope" in props)) return createElement(OpeningProvider, props);
  if (scope === undefined) throw invalid("The scope of a <ScopeProvider> is undefined.");
  if ((id ?? name ?? setup) !== undefined)
    throw invalid(
      "A <ScopeProvider> with `scope` opens nothing, so give `id`, `name` and `setup` to another inside it.",
    );
  return createElement(OfferingProvider, { scope }, props.children);
}

let roots = 0;

function OfferingProvider({ scope, children }: { scope: Scope; children?: ReactNode }): ReactElement {
  const value = useMemo(
    (): Provided => ({ scope, retain: () => () => {}, isReplaced: () => replacedContainers().has(scope) }),
    [scope],
  );
  useInsertionEffect(() => {
    value.root ??= `${++roots}`;
  }, [value]);
  useEffect(() => () => noteLeaving(scope), [scope]);
  return createElement(ScopeContext.Provider, { value }, children);
}

function OpeningProvider(props: ScopeProviderProps): ReactElement {
  const { id, name, children } = props;
  const parent = useProvided("A <ScopeProvider> that opens a scope");
  const isServer = useIsServer();
  // While it hydrates, React itself knows a component by its place, and a provider cannot mount ahead of its children.
  const [place, isHydrating] = [useId(), useIsFromServer()];
  // A new name or id needs a new scope.
  const made = useMemo(() => new OwnScope(parent), [parent, name, id]);
  const [second, setSecond] = useState<{ replaces?: OwnScope; own?: OwnScope; key: number }>({ key: 0 });
  const own = (second.replaces === made && second.own) || made;

  useInsertionEffect(() => own.mount(), [own]);
  useEffect(() => own.retain(), [own]);
  useBeforePaint(isServer, () => {
    if (!own.isUsable) setSecond({ replaces: made, own: own.successor, key: second.key + 1 });
  });
  useBeforePaint(isServer, () => (id === undefined ? undefined : noteShown(parent.scope, props)), [made]);

  const mode = isServer ? "server" : own === made ? "client" : "mounted";
  const prepare = (): boolean => own.prepare(props, mode, isHydrating ? place : undefined);
  // A new key drops whatever the children have made of a scope that they must not keep.
  return createElement(Opened, { key: second.key, own, prepare }, children);
}

/** A component of its own, so that only the `OwnScope` that StrictMode keeps opens a scope. */
function Opened(props: { own: OwnScope; prepare(): boolean; children?: ReactNode }): ReactElement | null {
  return props.prepare() ? createElement(ScopeContext.Provider, { value: props.own }, props.children) : null;
}
