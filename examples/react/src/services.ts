import { postConstruct, scoped, singleton, token } from "scopewright";

export const Runner = token<string>("Runner");

/** One timer for the whole page. */
@singleton()
export class Ticker {
  readonly listeners = new Set<() => void>();
  private readonly timer = setInterval(() => {
    for (const listener of this.listeners) listener();
  }, 100);

  constructor() {
    console.log("ticker started");
  }

  dispose(): void {
    clearInterval(this.timer);
    console.log("ticker stopped");
  }
}

/** One for each lane on the page. */
@scoped({ deps: [Runner, Ticker] })
export class Stopwatch {
  private startedAt = 0;

  constructor(
    readonly runner: string,
    private readonly ticker: Ticker,
  ) {}

  /** It is async, so components suspend until it is done. */
  @postConstruct()
  async countDown(): Promise<void> {
    await new Promise((resolve) => setTimeout(resolve, 300));
    this.startedAt = performance.now();
  }

  readonly seconds = (): number => Math.floor((performance.now() - this.startedAt) / 1000);

  readonly subscribe = (listener: () => void): (() => void) => {
    this.ticker.listeners.add(listener);
    return () => this.ticker.listeners.delete(listener);
  };

  dispose(): void {
    console.log(`${this.runner} finished`);
  }
}
