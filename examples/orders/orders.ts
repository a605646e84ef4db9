import { AfterCommit, injectable } from "scopewright";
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

@injectable({ deps: [UnitOfWork, Mailer, AfterCommit] })
export class Orders {
  constructor(
    private readonly unit: UnitOfWork,
    private readonly mailer: Mailer,
    private readonly afterCommit: (task: () => unknown) => void,
  ) {}

  place({ item, quantity, email }: Order): { id: number } {
    const order = this.unit
      .prepare("INSERT INTO orders (item, quantity, email) VALUES (?, ?, ?)")
      .run(item, quantity, email);
    const taken = this.unit
      .prepare("UPDATE stock SET quantity = quantity - ? WHERE item = ? AND quantity >= ?")
      .run(quantity, item, quantity);
    if (taken.changes === 0) throw new OutOfStock(`Not enough ${item}.`);
    const id = Number(order.lastInsertRowid);
    this.afterCommit(() => this.mailer.send(email, `Order ${id} is on its way.`));
    return { id };
  }

  list(): unknown[] {
    return this.unit.prepare("SELECT id, item, quantity FROM orders").all();
  }
}
