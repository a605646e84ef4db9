// The rules of units of work and of AfterCommit, checked against what a program did. It knows nothing of the engine.

const FOLLOWS = ["transient", "resolution"];
/** What these give becomes a part of its holder. The others give something for one use. */
const KEEPS = ["plain", "all", "keyed", "lazy", "awaited"];

function closure(roots, next) {
  const reached = new Set(roots);
  for (const each of reached) for (const other of next(each)) reached.add(other);
  return reached;
}

function reaches(from, to, isOpen = () => true) {
  const edges = closure(from.edges.filter(isOpen), ({ service }) => service.edges.filter(isOpen));
  return [...edges].some(({ service }) => service === to);
}

const lineage = (home) => (home ? [home, ...lineage(home.parent)] : []);

export class Oracle {
  violations = [];
  /** The rules that the program has put to the test. */
  seen = new Set();
  failures = [];
  #tasks = [];
  #records = [];
  #clock = 0;

  #require(holds, message, record) {
    if (!holds) this.violations.push(record ? `${record.service.name} #${record.id}: ${message}` : message);
  }

  /** `loan` counts a pooled instance's borrowers. Only the homes that the program has opened have a `parent`. */
  newHome(scope) {
    return { scope, records: [], loan: 0, borrowed: new Set(), committing: 0, successes: [] };
  }

  opened(home, parent) {
    home.parent = parent;
  }

  ending(home) {
    home.endedAt ??= ++this.#clock;
  }

  built(record) {
    Object.assign(record, { loan: record.home.loan, ranIn: -1, saves: 0 });
    record.home.records.push(record);
    this.#records.push(record);
    if (record.service.lifetime === "pooled" && !record.inner) record.home.pooled = record;
  }

  /** Someone has got hold of it, so it is certain that the container has it too. */
  given(record, home, holder, via) {
    // What a pooled instance makes while it is being built may stay with it.
    holder?.holds.push({ record, via, isOnce: !KEEPS.includes(via) && holder.home.pooled?.isGiven });
    record.isGiven = true;
    if (record.home.pooled === record && home !== record.home && !home.scope.disposed) {
      record.home.borrower = home;
      home.borrowed.add(record.home);
      home.hasBorrowed = true;
    }
  }

  loanEnded(home) {
    home.borrower?.borrowed.delete(home);
    home.borrower = undefined;
    home.loan++;
  }

  disposed(record) {
    this.#require(!record.isRunning || record.hasLeft, "was disposed in the middle of its hook", record);
  }

  #partsOf(record) {
    return closure([record], ({ holds }) =>
      holds.filter(({ via }) => KEEPS.includes(via)).map((held) => held.record),
    );
  }

  /** What a commit of this home is certain to owe a hook. */
  #due(home) {
    const borrowed = [...home.borrowed].flatMap((lent) => {
      const parts = this.#partsOf(lent.pooled);
      return lent.records.filter((record) => parts.has(record) || record.loan === lent.loan);
    });
    return [...home.records, ...borrowed].filter(
      (record) => record.isHooked && record.isGiven && !record.hasLeft && record.ranIn !== record.home.loan,
    );
  }

  #owed(home) {
    return this.#due(home).map((record) => [record, record.saves]);
  }

  #requireSaved(owed, message) {
    for (const [record, saves] of owed)
      this.#require(record.saves > saves || record.hasLeft, message, record);
  }

  hookBegan(record) {
    const { home, service } = record;
    // Who has borrowed a pooled instance is known only once it has been built and given.
    const scope = home.parent || !this.hasPools ? home : home.borrower;
    this.#require(record.ranIn !== home.loan, "its hook ran twice", record);
    this.#require(!record.isDead, "its hook ran, though it failed to build", record);
    this.#require(!record.hasLeft, "its hook ran, though it had left", record);
    this.#require(!scope || scope.committing > 0, "its hook ran in another scope's commit", record);
    this.#require(!scope?.isInHook, "its hook ran beside another", record);
    this.#require(!scope?.hasFailed, "its hook ran after another had failed", record);
    if (record.loan !== home.loan) {
      this.seen.add("part of a pooled instance");
      // What a failed or unfinished `lazy` has built stays with its holder too, though nothing has been given it.
      const isPart = this.#partsOf(home.pooled).has(record) || !this.#wasAskedOnce(record);
      this.#require(isPart, "its hook ran for a later borrower", record);
    }
    record.ranIn = home.loan;
    const due = scope ? this.#due(scope) : [];
    for (const other of due) this.#checkOrder(other, record);
    this.seen.add(record.inner ? "wrapper" : service.provider);
    record.isRunning = true;
    if (scope) scope.isInHook = true;
    const mark = this.#records.length;
    const end = (hasSucceeded) => {
      record.isRunning = false;
      if (hasSucceeded) record.saves++;
      if (!scope) return;
      scope.isInHook = false;
      scope.hasFailed ||= !hasSucceeded;
      scope.owed = this.#owed(scope);
      if (scope.owed.some(([{ id }]) => id >= mark)) this.seen.add("built during the commit");
    };
    return { end };
  }

  #wasAskedOnce(record) {
    return record.home.records.some(({ holds }) =>
      holds.some(({ isOnce, record: held }) => isOnce && this.#partsOf(held).has(record)),
    );
  }

  /** `holder` is still due as the hook of `record` begins, so it must not depend on that. A cycle has no right order. */
  #checkOrder(holder, record) {
    if (reaches(record.service, holder.service)) return;
    const held = closure([holder], ({ holds }) =>
      holds.filter(({ via }) => via !== "factoryOf").map((each) => each.record),
    );
    this.#require(!held.has(record), `its hook ran before that of its holder ${holder.service.name}`, record);
    // It may reach it later, in its own hook. What a resolver will ask for cannot be known.
    const isKnown = ({ via, service }) =>
      via !== "owned" &&
      service.provider !== "resolver" &&
      !service.hasSecondKey &&
      service.lifetime !== "session";
    const isOne = record.service.lifetime === "scoped" && !record.inner && !record.isReplacement;
    if (isOne && holder.service.provider !== "resolver" && holder.home === record.home)
      this.#require(
        !reaches(holder.service, record.service, isKnown),
        `its hook ran before that of ${holder.service.name}, which may yet use it`,
        record,
      );
  }

  async commit(home, begin) {
    const [owed, began] = [this.#owed(home), ++this.#clock];
    const tasks = this.#tasks.filter((task) => task.home === home);
    const { hasFailed } = home;
    home.committing++;
    home.lastBegan = began;
    try {
      await begin();
    } finally {
      home.committing--;
    }
    // What has happened since may be the business of a later commit.
    const isLast = home.lastBegan === began;
    this.#require(!(isLast ? home.hasFailed : hasFailed), "a commit succeeded after a hook had failed");
    this.#requireSaved([...owed, ...((isLast && home.owed) || [])], "its write was lost");
    home.successes.push({ began, ended: ++this.#clock });
    for (const task of tasks) task.committedAt ??= this.#clock;
  }

  task(home) {
    const task = { home, runs: 0, isRunning: false };
    const owed = lineage(home).flatMap((each) => (each.parent ? this.#owed(each) : []));
    const earlier = this.#tasks.filter((other) => other.home === home);
    const later = () => this.#tasks.filter((other) => other.home === home).slice(earlier.length + 1);
    this.#tasks.push(task);
    const isOpen = () => !home.scope.disposed || lineage(home).some((each) => each.endedAt);
    return {
      begin: () => {
        this.#require(++task.runs === 1, "a task ran twice");
        this.#require(home.committing > 0 || home.successes.length > 0, "a task ran with no commit");
        this.#requireSaved(owed, "a task ran before it was saved");
        this.#require(!earlier.some((other) => other.isRunning), "two tasks ran at once");
        this.#require(!later().some((other) => other.runs), "tasks ran out of order");
        if (owed.some(([record]) => record.home !== home)) this.seen.add("task behind an outer commit");
        task.wasOpen = !home.scope.disposed;
        task.isRunning = true;
        this.#require(isOpen(), "a task found its scope closed");
      },
      end: () => {
        task.isRunning = false;
        const mayRollBack = lineage(home).some(
          (each) => each.records.some(({ isHooked }) => isHooked) || each.hasBorrowed,
        );
        this.#require(!task.wasOpen || !home.scope.disposed || mayRollBack, "a scope closed under its task");
      },
      failure: (error) => this.failures.push(error) && error,
    };
  }

  /** Called once the container has been disposed. */
  finish() {
    for (const task of this.#tasks) {
      this.#require(!task.isRunning, "the shutdown did not wait for a task");
      if (this.#isOwed(task)) this.#require(task.runs === 1, "a task never ran");
      if (task.runs === 1) this.seen.add("task");
    }
    for (const record of this.#records) {
      const isLong = ["singleton", "shared"].includes(record.service.lifetime);
      if (!isLong || !record.isGiven || !record.home.records.includes(record) || record.inner) continue;
      const own = closure([record], ({ holds }) =>
        holds
          .map((held) => held.record)
          .filter(({ service, home }) => home === record.home && FOLLOWS.includes(service.lifetime)),
      );
      this.#require(![...own].some(({ isHooked }) => isHooked), "holds a hook that can never run", record);
    }
  }

  /** Its scope has committed, and after that so has each scope round it that could have had work. */
  #isOwed({ home, committedAt }) {
    const hasPool = this.#records.some((record) => record.home.pooled);
    let since = committedAt;
    for (const outer of lineage(home.parent).filter(({ parent }) => parent)) {
      const success = outer.successes.find(({ began }) => began > since);
      if (hasPool || outer.records.some(({ isHooked }) => isHooked)) since = success?.ended;
    }
    return since !== undefined;
  }
}
