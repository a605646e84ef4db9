import { singleton } from "scopewright";

@singleton()
export class Unlisted {}
