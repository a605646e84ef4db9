// Runs the child process that loads the user's module, under a deadline.

import { fork } from "node:child_process";
import { existsSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { after } from "../../lifecycle/deadline.js";
import { CannotRun, type Graph } from "../report.js";

/** Where to find the container. */
export interface Target {
  readonly file: string;
  readonly exportName: string | undefined;
  /** How long the user's code may take. Compiling it does not count. */
  readonly seconds: number;
  /** Files of settings for its environment. */
  readonly envFiles: readonly string[];
}

/** Marked, since the user's module may use the channel too. */
export type Message = {
  readonly scopewright:
    | { readonly graph: Graph }
    | { readonly isCompiling: true }
    // The files that it reads come once it is compiled, or has failed to be.
    | { readonly files: readonly string[]; readonly error?: string };
};

/**
 * Loads the user's module in a process of its own. Whatever it prints goes to standard error, and whatever
 * it leaves running ends with it.
 */
export async function loadGraph(target: Target, reads?: (files: readonly string[]) => void): Promise<Graph> {
  const { file, seconds, envFiles } = target;
  reads?.([file, ...envFiles]);
  const absent = envFiles.find((each) => !existsSync(each));
  if (absent !== undefined) throw new CannotRun(`There is no file ${absent}.`);
  const found = existsSync(file) ? statSync(file) : undefined;
  if (!found?.isFile())
    throw new CannotRun(
      found ? `${file} is a folder. Name the file that exports the container.` : `There is no file ${file}.`,
    );

  const worker = fork(fileURLToPath(new URL("worker.js", import.meta.url)), [], {
    env: { ...process.env, SCOPEWRIGHT_TARGET: JSON.stringify(target) },
    execArgv: [...process.execArgv, "--enable-source-maps", ...envFiles.map((each) => `--env-file=${each}`)],
    stdio: ["ignore", 2, 2, "ipc"],
  });
  let cancel: (() => void) | undefined;
  try {
    return await new Promise((resolve, reject) => {
      const fail = (message: string): void => reject(new CannotRun(message));
      const overrun = (): void =>
        fail(
          `${file} gave no container within ${seconds} s. It should export one, or start it with run() or start().`,
        );
      worker.on("message", (message) => {
        const news = (message as Partial<Message> | null)?.scopewright;
        if (!news) return;
        if ("graph" in news) return resolve(news.graph);
        cancel?.();
        if ("isCompiling" in news) return;
        reads?.(news.files);
        if (news.error === undefined) cancel = after(seconds * 1000, overrun);
        else fail(news.error);
      });
      worker.on("error", reject);
      worker.on("close", (code, signal) =>
        fail(
          `${file} ended the process (${signal ?? `exit code ${code}`}) before it gave a container. If it needs settings from the environment, give them with --env-file.`,
        ),
      );
    });
  } finally {
    cancel?.();
    worker.kill("SIGKILL");
  }
}
