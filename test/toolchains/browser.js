import { chromium } from "playwright-core";
import { launchWith } from "../support/browser.js";

export const launch = () => launchWith(chromium);
