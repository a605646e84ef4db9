import { invalid } from "../errors/error.js";
import { publish } from "../errors/publish.js";
import { Plan } from "../graph/plan.js";
import { firstProblem } from "../graph/problems.js";
import { answerTo, inUse, type Use } from "../graph/usage.js";
import { adoptValue } from "../lifecycle/ownership.js";
import { NONE } from "../registry/declaration.js";
import { undeclaredScope } from "../registry/options.js";
import { parseRegistration, type Registration } from "../registry/registration.js";
import { checkToken, type Token } from "../registry/token.js";
import type { Engine } from "../resolve/engine.js";
import type { Routine } from "../resolve/routine.js";

export function register(engine: Engine, token: unknown, provider: unknown): void {
  const registration = parseRegistration("register", token, provider, engine.registry.level);
  commit(engine, "register", registration, () => engine.registry.add(registration));
}

export function override(engine: Engine, token: unknown, provider: unknown): void {
  const { registry } = engine;
  checkToken("The token given to override()", token);
  const parsed = parseRegistration("override", token, provider, registry.level, registry.spanOf(token));
  const replaced = registry.find(token).at(-1);
  if (replaced === undefined) throw publish(firstProblem(engine.planner.plan(token)));
  const registration =
    replaced.kind === "scopeValue" || replaced.ignoresSet ? { ...parsed, ignoresSet: true } : parsed;
  commit(engine, "override", registration, () => registry.replace(registration));
}

/** Makes a change, unless it would alter the answer to a look-up that a live singleton was built from. */
function commit(engine: Engine, action: string, registration: Registration, change: () => void): void {
  const { token, scope, name } = registration;
  const problem = undeclaredScope(scope, engine.settings.scopes);
  if (problem) throw invalid(`${action}(${name}): ${problem}`, name);

  const uses = liveUses(engine, token);
  if (uses.length === 0) change();
  else {
    const undo = engine.registry.checkpoint(token);
    const before = uses.map(answerTo);
    change();
    const stale = uses.find((use, index) => !sameItems(answerTo(use), before[index] as Registration[]));
    if (stale) {
      undo();
      throw publish(inUse(stale, action));
    }
  }
  engine.invalidate();

  if (registration.kind !== "value") return;
  engine.lend(registration.source);
  if (registration.disposers) {
    adoptValue(
      engine.owner,
      new Plan(engine.planner, "value", registration.source, registration),
      registration.source,
    );
  }
}

function liveUses(engine: Engine, token: Token): readonly Use[] {
  if (engine.singletons.slots.length === 0 && engine.children.size === 0) return NONE;
  const isLive = ({ keeper }: Use): boolean =>
    engine.singletons.slots[(keeper.routine as Routine).slot] !== undefined;
  const uses = engine.usage.of(token).filter(isLive);
  for (const child of engine.children) uses.push(...liveUses(child, token));
  return uses;
}

function sameItems(a: readonly unknown[], b: readonly unknown[]): boolean {
  return a.length === b.length && a.every((item, index) => item === b[index]);
}
