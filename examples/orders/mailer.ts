import { singleton } from "scopewright";
import { Logger } from "./logger.js";

export abstract class Mailer {
  abstract send(to: string, text: string): Promise<void>;
}

/** Writes mail to the log. Register another `Mailer` to send it for real. */
@singleton({ deps: [Logger] })
export class LogMailer extends Mailer {
  constructor(private readonly logger: Logger) {
    super();
  }

  async send(to: string, text: string): Promise<void> {
    this.logger.info(`mail to ${to}: ${text}`);
  }
}
