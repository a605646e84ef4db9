import { Container, keepContainer } from "scopewright";
import { Runner, Stopwatch } from "./services.js";

const createApp = (): Container => new Container().register(Runner, { fromScope: true }).register(Stopwatch);

export const app = await keepContainer("race", createApp, { replace: import.meta.env.DEV })();
