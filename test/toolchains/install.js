// Packs the package and installs the tarball in build/, where the tests then write their projects.
import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build, here } from "./project.js";

const npm = (cwd, ...args) => execFileSync("npm", [...args, "--loglevel=error"], { cwd, stdio: "inherit" });

rmSync(build, { recursive: true, force: true });
mkdirSync(build);
npm(join(here, "../.."), "pack", "--pack-destination", build);
const [tarball] = readdirSync(build);
writeFileSync(join(build, "package.json"), "{}");
npm(build, "install", "--prefer-offline", "--no-audit", "--no-fund", `./${tarball}`);
