import { cpSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";
import { launchWith } from "../../support/browser.js";

export const here = fileURLToPath(new URL(".", import.meta.url));

export const launch = () => launchWith(chromium);

/** A copy of an application that a test may build and edit, with this folder's packages. */
export function copyOf(source, name) {
  const folder = join(here, "build", name);
  rmSync(folder, { recursive: true, force: true });
  cpSync(join(here, source), folder, { recursive: true });
  return folder;
}

/** In one step, so that no watcher sees the file empty. */
export function edit(folder, file, from, to) {
  const draft = `${folder}.draft`;
  writeFileSync(draft, readFileSync(join(folder, file), "utf8").replace(from, to));
  renameSync(draft, join(folder, file));
}

export async function until(condition, explain = () => condition) {
  for (const deadline = Date.now() + 60_000; !(await condition()); await sleep(50))
    if (Date.now() > deadline) throw new Error(`Gave up waiting: ${explain()}`);
}
