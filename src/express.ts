export { CurrentRequest, scopePerRequest } from "./http/express.js";
export type { RequestOptions } from "./http/options.js";
export { RequestSignal } from "./http/tokens.js";
