// `--watch`: does the work again whenever one of the program's files changes.

import { existsSync, type FSWatcher, watch } from "node:fs";
import { dirname, join, resolve } from "node:path";

/** An editor saves in several steps, and a formatter may follow. */
const SETTLE_MS = 100;
const MAY_MATTER = /\.([cm]?[jt]sx?|json)$/;

/** `work` names each file that it reads. Whole folders are watched, since editors replace files, and imports may await new ones. */
export async function keepWatching(
  work: (reads: (files: readonly string[]) => void) => Promise<void>,
  output: string | undefined,
): Promise<never> {
  const files = new Set<string>();
  const watchers = new Map<string, FSWatcher>();
  let changed = (): void => {};
  const watchFolder = (folder: string): void => {
    if (watchers.has(folder) || !existsSync(folder)) return;
    const watcher = watch(folder, (_, name) => {
      const path = join(folder, name ?? "");
      if (path !== (output && resolve(output)) && (files.has(path) || MAY_MATTER.test(path))) changed();
    });
    watchers.set(
      folder,
      watcher.on("error", () => changed()),
    );
  };
  const reads = (names: readonly string[]): void => {
    for (const file of names.map((name) => resolve(name))) {
      files.add(file);
      watchFolder(dirname(file));
      // A tsconfig.json or package.json further up counts too.
      for (let at = dirname(file); at !== dirname(at); at = dirname(at)) {
        if (["tsconfig.json", "package.json"].some((name) => existsSync(join(at, name)))) watchFolder(at);
        if (at === process.cwd()) break;
      }
    }
  };
  for (;;) {
    const change = new Promise<void>((resolve) => {
      changed = resolve;
    });
    await work(reads);
    console.error("\nWatching for changes.");
    await change;
    await new Promise((resolve) => setTimeout(resolve, SETTLE_MS));
    // A folder that was replaced has taken its watcher with it.
    for (const watcher of watchers.values()) watcher.close();
    watchers.clear();
    reads([...files]);
    if (process.stdout.isTTY) console.clear();
  }
}
