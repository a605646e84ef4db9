import { injectable, singleton } from "scopewright";
import { Logger } from "./logger.js";
import { Transaction } from "./transaction.js";

@singleton()
export class SpamFilter {
  async isSpam(text: string): Promise<boolean> {
    return text.includes("free money");
  }
}

@injectable({ deps: [Transaction, SpamFilter, Logger] })
export class Notes {
  constructor(
    private readonly transaction: Transaction,
    private readonly filter: SpamFilter,
    private readonly logger: Logger,
  ) {}

  async add(texts: string[]): Promise<{ added: number }> {
    for (const text of texts) {
      if (await this.filter.isSpam(text)) throw Object.assign(new Error("No spam."), { statusCode: 422 });
      await this.transaction.insertInto("notes").values({ text }).execute();
    }
    this.logger.info("notes added");
    return { added: texts.length };
  }

  list(): Promise<{ text: string }[]> {
    return this.transaction.selectFrom("notes").select("text").execute();
  }
}
