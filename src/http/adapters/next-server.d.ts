// The part of Next.js that the adapter uses, so that building this package does not need it installed.

// Next.js has no `exports`, so Node finds this module only with its ending.
declare module "next/server.js" {
  export function after(task: Promise<unknown> | (() => unknown)): void;
  export function connection(): Promise<void>;
}
