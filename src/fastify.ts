export { CurrentRequest, scopePerRequest } from "./http/fastify.js";
export type { RequestOptions } from "./http/options.js";
export { RequestSignal } from "./http/tokens.js";
