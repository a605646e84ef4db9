import { injectable } from "scopewright";
import { Logger } from "./logger.js";
import { Mailer } from "./mailer.js";
import { UnitOfWork } from "./unit-of-work.js";

export interface Order {
  readonly item: string;
  readonly quantity: number;
  readonly email: string;
}

export class OutOfStock extends Error {
  readonly statusCode = 409;
}

@injectable()
export class Orders {
  constructor(
    private readonly unit: UnitOfWork,
    private readonly mailer: Mailer,
    private readonly logger: Logger,
  ) {}

  async place({ item, quantity, email }: Order): Promise<{ id: number }> {
    const id = await this.unit.complete(() => {
      const order = this.unit
        .prepare("INSERT INTO orders (item, quantity, email) VALUES (?, ?, ?)")
        .run(item, quantity, email);
      const taken = this.unit
        .prepare("UPDATE stock SET quantity = quantity - ? WHERE item = ? AND quantity >= ?")
        .run(quantity, item, quantity);
      if (taken.changes === 0) throw new OutOfStock(`Not enough ${item}.`);
      return Number(order.lastInsertRowid);
    });
    // The order stands now, whatever becomes of the mail.
    await this.mailer
      .send(email, `Order ${id} is on its way.`)
      .catch((error) => this.logger.info(`mail failed: ${error}`));
    return { id };
  }

  list(): Promise<unknown[]> {
    return this.unit.complete(() => this.unit.prepare("SELECT id, item, quantity FROM orders").all());
  }
}
