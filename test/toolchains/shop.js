// Writes programs of 300 services, each area in a folder of its own, for the tests of the graph's page.

import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

export const AREAS =
  "account billing cart catalog delivery invoice order review search stock tax platform".split(" ");
const LAYERS = ["Store", "Repository", "Service", "UseCase", "Controller"];
const nameOf = (area, layer, index) =>
  `${AREAS[area].replace(/^./, (letter) => letter.toUpperCase())}${LAYERS[layer]}${index % 5}`;

/** The areas whose services an area uses. All use the last. */
export const usedBy = (area) =>
  [...new Set([area + 1, area + 4, 11])].filter((other) => other > area && other < 12);

function registrations(area) {
  return LAYERS.flatMap((_, layer) =>
    [0, 1, 2, 3, 4].map((index) => {
      const name = nameOf(area, layer, index);
      const deps = layer ? [nameOf(area, layer - 1, index)] : [];
      if (layer && index % 2) deps.push(nameOf(area, layer - 1, index + 1));
      const other = usedBy(area)[index % usedBy(area).length];
      if (layer === 3 && other) deps.push(nameOf(other, 2, index));
      if (name === "BillingService1") deps.push("PaymentGateway");
      const written = deps.map((each) => JSON.stringify(each));
      if (name === "CartController0") written.push('lazy("CartUseCase3")');
      const factory = name === "CartUseCase3" ? "useAsyncFactory: async" : "useFactory:";
      const lifetime = ["singleton", "scoped", "scoped", "transient", "transient"][layer];
      return `target.register("${name}", { ${factory} () => ({}), deps: [${written}], lifetime: "${lifetime}" });`;
    }),
  ).join("\n");
}

/** app.js exports `modules` and `folders`. Billing has a problem, and cart has a warning. */
export function writeShop(folder) {
  const write = (file, text) => {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), text);
  };
  for (const [area, name] of AREAS.entries())
    write(
      `src/${name}/index.js`,
      `import { defineModule, lazy } from "scopewright";
${usedBy(area)
  .map((other) => `import * as ${AREAS[other]} from "../${AREAS[other]}/index.js";`)
  .join("\n")}
export function providers(target) {\n${registrations(area)}\n}
export const module = defineModule({
  name: "${name}",
  imports: [${usedBy(area).map((other) => `${AREAS[other]}.module`)}],
  exports: ${JSON.stringify([0, 1, 2, 3, 4].flatMap((index) => [nameOf(area, 2, index), nameOf(area, 4, index)]))},
  providers,
});`,
    );
  write(
    "app.js",
    `import { Container } from "scopewright";
import { injected } from "scopewright/express";
${AREAS.map((name) => `import * as ${name} from "./src/${name}/index.js";`).join("\n")}
${[0, 2, 6].map((area) => `injected({ ${AREAS[area]}: "${nameOf(area, 4, 0)}" }, () => {});`).join("\n")}
const areas = [${AREAS}];
export const modules = () => areas.reduce((app, area) => app.load(area.module), new Container());
export function folders() {
  const app = new Container();
  for (const area of areas) area.providers(app);
  return app;
}`,
  );
}
