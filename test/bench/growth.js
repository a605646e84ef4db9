import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { fresh, here } from "./setup.js";
import { duration, median, table } from "./statistics.js";

const ROWS = [
  ["first `validate`", "validate", [1000, 10_000], "services"],
  ["the same, with one in ten lacking a dependency", "broken", [1000, 10_000], "services"],
  ["the same, with `consumer()` in all and `into` for one in ten", "consumers", [1000, 10_000], "services"],
  ["first `validate` of a lattice of diamonds", "lattice", [40, 400], "layers"],
  ["warm singleton", "lookup", [10, 10_000], "services"],
  ["open and dispose an empty scope", "scope", [10, 10_000], "services"],
  ["memory of an open, empty scope", "bytes", [10, 10_000], "services"],
];

const FEATURES = [
  ["`consumer()`", "named"],
  ["an `onEvent` listener", "watched"],
];

export function growthTable(rounds) {
  const measure = (figure, size) =>
    median(Array.from({ length: rounds }, () => fresh("--expose-gc", "scale.js", figure, `${size}`)));
  const features = FEATURES.map(([label, figure]) => [
    label,
    ...[0, 1].map((isOn) => duration(measure(figure, isOn))),
  ]);
  const rows = ROWS.map(([label, figure, sizes, unit]) => [
    label,
    ...sizes.map((size) => {
      const value = measure(figure, size);
      return `${figure === "bytes" ? `${Math.round(value)} B` : duration(value)} at ${size.toLocaleString("en")} ${unit}`;
    }),
  ]);
  return `${table(["Figure", "Small", "Large"], rows)}\n\n${table(["A warm `resolve` of two transients", "Without", "With"], features)}`;
}

const BUNDLES = {
  "all of `scopewright/core`": 'export * from "scopewright/core";',
  "all of `scopewright`": 'export * from "scopewright";',
  "all of `scopewright/tsyringe`": 'export * from "scopewright/tsyringe";',
  "only `Container` and `token`": 'export { Container, token } from "scopewright/core";',
  "tsyringe, with its polyfill": 'import "reflect-metadata"; export * from "tsyringe";',
  InferDI: 'export * from "@inferdi/inferdi";',
};

export function sizeTable() {
  const rows = Object.entries(BUNDLES).map(([label, contents]) => {
    const stdin = { contents, resolveDir: here };
    const [{ contents: code }] = buildSync({
      stdin,
      bundle: true,
      minify: true,
      format: "esm",
      write: false,
    }).outputFiles;
    return [
      label,
      ...[code, gzipSync(code, { level: 9 })].map(({ length }) => `${(length / 1000).toFixed(1)} kB`),
    ];
  });
  return table(["Browser bundle", "Minified", "And gzipped"], rows);
}
