// Makes the errors that go to `onWarning`.

import { type ErrorCode, ScopewrightError } from "./error.js";
import type { Step } from "./fault.js";
import { message } from "./wording.js";

export function warning(
  code: ErrorCode,
  what: string,
  fix: string,
  steps: readonly Step[],
): ScopewrightError {
  const path = steps.filter(({ name }) => name !== "");
  return new ScopewrightError(
    code,
    message({ code: "INVALID_ARGUMENT", what, fix }, path),
    path.map(({ name }) => name),
  );
}
