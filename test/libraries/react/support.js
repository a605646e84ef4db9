import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";
import { launchWith } from "../../support/browser.js";

export const here = fileURLToPath(new URL(".", import.meta.url));

export const launch = () => launchWith(chromium);
