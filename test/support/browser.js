import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** Starts the headless Chromium that `CHROMIUM` names, or else the one on the PATH. The caller closes it. */
export function launchWith(chromium) {
  const onPath = (process.env.PATH ?? "")
    .split(delimiter)
    .flatMap((folder) => [join(folder, "chromium"), join(folder, "chromium-browser")]);
  const executablePath = process.env.CHROMIUM || onPath.find((file) => existsSync(file));
  if (!executablePath) throw new Error("There is no chromium on the PATH. Install it, or set CHROMIUM.");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}
