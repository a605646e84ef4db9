// Hosts import this first, so that it also sees what the package does while it loads.
let attempted = false;

globalThis.Function = new Proxy(Function, {
  apply(target, self, args) {
    attempted = true;
    return Reflect.apply(target, self, args);
  },
  construct(target, args) {
    attempted = true;
    return Reflect.construct(target, args);
  },
});

/** The application's lines, and whether anything has tried to generate code. */
export const report = (lines: string[]) => `${lines.join("\n")}\ncode generation attempted: ${attempted}`;
