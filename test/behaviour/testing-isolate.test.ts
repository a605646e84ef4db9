import {
  all,
  assisted,
  awaited,
  byKey,
  factoryOf,
  inject,
  injectable,
  keyed,
  lazy,
  optional,
  owned,
  postConstruct,
  ref,
  Scope,
  singleton,
  token,
} from "scopewright";
import { isolate } from "scopewright/testing";
import { expect, it, vi } from "vitest";
import { thrown } from "../support/helpers.js";

@singleton()
class Db {
  constructor() {
    expect.unreachable();
  }
  get host(): string {
    return expect.unreachable();
  }
  query(): unknown {
    return expect.unreachable();
  }
  async [Symbol.asyncDispose]() {}
  dispose() {}
}
const Log = token<(line: string) => void>("Log");
const Url = token<string>("Url");

@injectable()
class Users {
  @inject(Log) log;
  opened = false;
  constructor(
    readonly db: Db,
    @inject(Url) readonly url,
  ) {}
  @postConstruct() async open() {
    await null;
    this.opened = true;
  }
  count() {
    this.log("counting");
    return this.db.query();
  }
}

it("builds the real class with mocks, real values where given, and its hooks", async () => {
  const { subject, mockOf, ready } = isolate(Users, vi.fn, { values: [[Url, "file:"]] });
  mockOf(Db).query.mockReturnValue(3);
  mockOf(Db).host = "here";
  expect([subject.count(), subject.url, subject.db.host]).toEqual([3, "file:", "here"]);
  expect(mockOf(Log)).toHaveBeenCalledExactlyOnceWith("counting");
  expect(subject.db).toBeInstanceOf(Db);
  await ready;
  expect(subject.opened).toBe(true);
});

it("can leave @postConstruct to the test", async () => {
  const { subject, ready } = isolate(Users, vi.fn, { postConstruct: false });
  await ready;
  expect(subject.opened).toBe(false);
});

it("makes no mock a promise or a disposable", async () => {
  const { mockOf } = isolate(Users, vi.fn);
  for (const mock of [mockOf(Db), mockOf(Url), mockOf(Log)]) {
    expect(await mock).toBe(mock);
    expect([mock.dispose, mock[Symbol.asyncDispose]]).toEqual([undefined, undefined]);
  }
  expect(mockOf(Db)[Symbol.dispose]).toBeUndefined();
  expect(mockOf(Url)[Symbol.dispose]).toBeUndefined();
});

it("mocks members that functions have too, and refuses a value that nothing takes", () => {
  const { mockOf } = isolate(Users, vi.fn);
  mockOf(Url).call.mockReturnValue("called");
  mockOf(Url).name = "assigned";
  mockOf(Log).bind(undefined)("bound");
  expect([mockOf(Url).call(), mockOf(Url).name, mockOf(Log).mock.calls]).toEqual([
    "called",
    "assigned",
    [["bound"]],
  ]);
  thrown("INVALID_ARGUMENT", () => isolate(Users, vi.fn, { values: [["Url", "file:"]] }));
});

it("keeps the shape of each modifier", async () => {
  class Shapes {
    args;
    constructor(...args) {
      this.args = args;
    }
  }
  const deps = [
    optional(ref(() => Db)),
    all(Db),
    lazy(Db),
    byKey(Db),
    factoryOf(Db),
    awaited(owned(Db)),
    keyed("k", 1),
    keyed("k", 2),
    Scope,
    assisted(),
  ];
  const { subject, mockOf } = isolate(Shapes, vi.fn, { deps, args: ["given"] });
  const [plain, list, late, pick, make, open, one, two, scope, given] = subject.args;
  await using job = await open();
  expect(
    new Set([mockOf(Db), mockOf(lazy(Db)), plain, ...list, late(), pick("any"), make(), job.value]).size,
  ).toBe(1);
  expect([one === mockOf(keyed("k", 1)), one === two, scope === mockOf(Scope), given]).toEqual([
    true,
    false,
    true,
    "given",
  ]);
  thrown("INVALID_ARGUMENT", () => mockOf("k"));
});

it("explains a token that is no dependency, and a class that declares none", () => {
  expect(thrown("INVALID_ARGUMENT", () => isolate(Users, vi.fn).mockOf("Mailer")).message).toContain(
    "Db, Url, Log",
  );
  thrown("UNKNOWN_PARAMETER", () =>
    isolate(
      class {
        constructor(readonly needed) {}
      },
      vi.fn,
    ),
  );
  thrown("INVALID_ARGUMENT", () => isolate(Users));
});
