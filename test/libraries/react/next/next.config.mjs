import { fileURLToPath } from "node:url";

// The test runs a copy of this folder, two levels below the packages.
const root = fileURLToPath(new URL("../..", import.meta.url));

export default { turbopack: { root }, outputFileTracingRoot: root, experimental: { cpus: 1 } };
