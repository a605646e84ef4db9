import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { fresh, here } from "./setup.js";
import { duration, median, table } from "./statistics.js";

const ROWS = [
  ["first `validate`", "validate", [1000, 10_000], "services"],
  ["the same, with one in ten lacking a dependency", "broken", [1000, 10_000], "services"],
  ["first `validate` of a lattice of diamonds", "lattice", [40, 400], "layers"],
  ["warm singleton", "lookup", [10, 10_000], "services"],
  ["open and dispose an empty scope", "scope", [10, 10_000], "services"],
  ["memory of an open, empty scope", "bytes", [10, 10_000], "services"],
];

export function growthTable(rounds) {
  const rows = ROWS.map(([label, figure, sizes, unit]) => [
    label,
    ...sizes.map((size) => {
      const value = median(
        Array.from({ length: rounds }, () => fresh("--expose-gc", "scale.js", figure, `${size}`)),
      );
      return `${figure === "bytes" ? `${Math.round(value)} B` : duration(value)} at ${size.toLocaleString("en")} ${unit}`;
    }),
  ]);
  return table(["Figure", "Small", "Large"], rows);
}

export function sizeTable() {
  const rows = ["scopewright/core", "scopewright"].map((entry) => {
    const stdin = { contents: `export * from "${entry}";`, resolveDir: here };
    const { contents } = buildSync({ stdin, bundle: true, minify: true, format: "esm", write: false })
      .outputFiles[0];
    return [
      `\`${entry}\``,
      ...[contents, gzipSync(contents, { level: 9 })].map(({ length }) => `${(length / 1000).toFixed(1)} kB`),
    ];
  });
  return table(["Whole entry, bundled", "Minified", "And gzipped"], rows);
}
