// `scope.set` and `scope.get`: the `fromScope` values.

import { invalid, ScopewrightError } from "../errors/error.js";
import { reason } from "../errors/suggest.js";
import { errorAt, toError } from "../errors/to-error.js";
import type { Plan } from "../graph/plan.js";
import { planRegistration } from "../graph/planner.js";
import { firstProblem } from "../graph/problems.js";
import { explore } from "../graph/search.js";
import { isObject } from "../lifecycle/claims.js";
import { adoptValue } from "../lifecycle/ownership.js";
import { dismiss, enlist, membersOf } from "../lifecycle/work/members.js";
import { NONE } from "../registry/declaration.js";
import { lookupFor, OUTSIDE } from "../registry/lookup.js";
import type { Registration } from "../registry/registration.js";
import type { Registry } from "../registry/registry.js";
import { checkToken, nameOf, type Token } from "../registry/token.js";
import { enter } from "../resolve/enter.js";
import { livesIn } from "../resolve/lifetimes.js";
import { planFor } from "../resolve/lookup.js";
import { prepare } from "../resolve/sync.js";
import { clearSlot, instanceAt, put } from "../state/instance-cache.js";
import { CLOSED, type Owner } from "../state/owner.js";
import { childrenOf, enclosing } from "../state/tree.js";
import { scopedUses } from "./in-use.js";

export function setValue(owner: Owner, given: Token, value: unknown): void {
  const token = owner.container.graph.registry.originalOf(given);
  let plan = planFor(owner, token);
  if (plan.kind !== "scopeValue") plan = hiddenValue(owner, token, plan.kind === "missing") ?? plan;
  if (plan.kind !== "scopeValue" || !livesIn(plan, owner)) {
    refuse(owner, token, plan);
    return;
  }
  prepare(plan, owner);
  const mayReplace = owner.slots[plan.slot] !== undefined || owner.parent?.kind !== "container";
  const isSame = mayReplace && makeWay(owner, token, plan, value);
  put(owner, plan.slot, value);
  plan.hooked ??= hookedDeclarations(plan, token);
  if (plan.hooked.length === 0) return;
  const disposing = plan.hooked.find(({ registration }) => registration?.disposers?.length);
  if (disposing) adoptValue(owner, disposing, value);
  if (!isSame) for (const each of plan.hooked) enlist(owner, each, value);
}

/** Modules may each declare one scope value, and a scope sets it once for all of them. `chosen` comes first. */
function hookedDeclarations(chosen: Plan, token: Token): Plan[] {
  const { graph } = chosen;
  // A later declaration for the same consumers replaces an earlier one.
  const winners = new Map<unknown, Registration>();
  for (const each of graph.registry.every(token))
    if (each.kind === "scopeValue" && graph.registry.counts(each))
      winners.set(each.into ?? (each.privateTo && each.module), each);
  const others = [...winners.values()].map((each) => planRegistration(graph, each));
  const seen = new Set<unknown>();
  return [...new Set([chosen, ...others.reverse()])].filter(({ registration }) => {
    const commit = registration?.onCommit?.[0]?.call;
    // One function that two of them name must not make its write twice.
    return commit ? !seen.has(commit) && seen.add(commit) : registration?.disposers?.length;
  });
}

export function getValue(owner: Owner, given: Token): unknown {
  const { slots, graph } = owner.container;
  const { registry } = graph;
  let token = registry.originalOf(given);
  if (!slots.ofValues.has(token)) token = behindAliases(registry, token);
  // The test's override wins over the value that the application goes on setting.
  const override = owner.state === CLOSED ? undefined : registry.overrideOf(token);
  if (override?.replaces === "scopeValue" && override.kind !== "scopeValue")
    return overridden(owner, override);
  const slot = slots.ofValues.get(token);
  if (slot === undefined) return undefined;
  const supplier = enclosing(owner, (scope) => scope.slots[slot] !== undefined);
  return supplier && instanceAt(supplier, slot)?.value;
}

/** It stops at an override of a scope value, even one that is an alias. */
export function behindAliases(registry: Registry, given: Token): Token {
  checkToken("The token given to get()", given);
  const tokens = new Set([given]);
  let lookup = OUTSIDE;
  for (const token of tokens) {
    const found = registry.candidates(token).chosen(lookup);
    if (found?.kind !== "alias" || found.replaces === "scopeValue") return token;
    tokens.add(registry.originalOf(found.source as Token));
    lookup = lookupFor(found);
  }
  return given;
}

const warnedOf = new WeakSet<Registration>();

/** `get` is called from loggers and disposers, which must not fail. So where the override cannot be built, it warns. */
function overridden(owner: Owner, override: Registration): unknown {
  if (override.kind === "value") return override.source;
  try {
    return enter(planRegistration(owner.container.graph, override), owner);
  } catch (cause) {
    const { name } = override;
    // With `CYCLE`, the override is being built, and its own code or a listener is asking.
    const isUnset = ["NO_SCOPE", "MISSING_SCOPE_VALUE", "CYCLE"].includes((cause as ScopewrightError).code);
    if (isUnset || warnedOf.has(override)) return undefined;
    warnedOf.add(override);
    const what = `get(${name}) gives undefined, since its override could not be built: ${reason(cause)}`;
    const wording = { what, fix: `Override ${name} with useValue.` };
    owner.container.settings.warn(
      errorAt({ code: "OVERRIDE_MISSED", ...wording }, { name, label: "overridden" }),
    );
    return undefined;
  }
}

/** A scope value may be private to a module or meant for some consumers, but only the scope can set it. */
function hiddenValue({ container: { graph } }: Owner, token: Token, isMissing: boolean): Plan | undefined {
  const found = graph.registry
    .every(token)
    .findLast(
      ({ kind, replaces, into }) =>
        (isMissing || into) && (kind === "scopeValue" || replaces === "scopeValue"),
    );
  return found && planRegistration(graph, found);
}

function refuse(owner: Owner, token: Token, plan: Plan): void {
  checkToken("The token given to set()", token);
  const name = nameOf(token);
  if (plan.kind === "missing") {
    const [what] = toError(firstProblem(plan)).message.split("\n");
    throw new ScopewrightError("NOT_REGISTERED", `${what}\n\nRegister it with { fromScope: true }.`, [name]);
  }
  if (plan.kind !== "scopeValue") {
    // The test's override wins over the value that the application goes on setting.
    if (plan.registration?.replaces === "scopeValue") return;
    throw invalid(
      `${name} cannot be set, since it has a provider. Register it with { fromScope: true }.`,
      name,
    );
  }
  if (owner.kind === "container")
    throw new ScopewrightError("NO_SCOPE", `${name} can be set only on a scope. Call createScope() first.`, [
      name,
    ]);
  throw invalid(`${name} can be set only on a "${plan.scope}" scope.`, name);
}

/**
 * A value may be replaced or shadowed only until a scoped service has been built from it, here or further in.
 * Tells whether it is the same object as before, which keeps its place in a unit of work.
 */
function makeWay(owner: Owner, token: Token, plan: Plan, value: unknown): boolean {
  const hasSet = (scope: Owner): boolean => scope.slots[plan.slot] !== undefined;
  const supplier = enclosing(owner, hasSet);
  if (supplier === undefined) return false;
  const heirs = [...explore([owner], (scope) => childrenOf(scope).filter((child) => !hasSet(child))).keys()];
  for (const scope of heirs) scope.leaveShortcut?.();
  const [path] = scopedUses(owner.container, heirs, token);
  if (path) throw errorAt({ code: "IN_USE", action: "set", inScope: true }, path[0] as Plan, plan);
  if (isObject(value) && instanceAt(supplier, plan.slot)?.value === value) return true;
  const old = instanceAt(owner, plan.slot);
  for (const member of old ? membersOf(owner, old.value) : NONE)
    if (member.plan.kind === "scopeValue" && member.plan.registration?.token === token) dismiss(member);
  clearSlot(owner, plan.slot);
  return false;
}
