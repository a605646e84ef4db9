// A class for `classesIn` to find.
import { singleton } from "scopewright";

@singleton()
export class Mailer {}
