// Finds what is likely to be a mistake, though the container cannot refuse it.

import { errorAt } from "../../errors/to-error.js";
import type { Finding } from "../report.js";
import type { Subject } from "./doubt.js";
import { misbuilt } from "./misbuilt.js";
import { unawaited } from "./unawaited.js";
import { unexported } from "./unexported.js";
import { unmatched, unscoped, unstarted } from "./unreached.js";

export function warningsOf(subject: Subject): Finding[] {
  const { plans, facts } = subject;
  const ids = new Map(plans.map((plan, id) => [plan, id]));
  const classes = new Map(facts.classes.map((fact) => [facts.read(fact.type), fact]));
  // That stands for each class whose declaration has not run.
  classes.delete(undefined);
  const doubts = plans.flatMap((plan) => [
    ...unawaited(plan, subject),
    ...unscoped(plan, subject),
    ...unmatched(plan),
    ...(plan.kind === "class" ? misbuilt(plan, classes) : []),
  ]);
  return [...doubts, ...unexported(subject), ...unstarted(subject, classes)].map(
    ({ code, what, fix, path, source }) => {
      const error = errorAt({ code: "INVALID_ARGUMENT", what, fix }, ...path);
      const services = path.flatMap((step) => ids.get(step) ?? []);
      return { code, message: error.message, path: [...error.path], services, source };
    },
  );
}
