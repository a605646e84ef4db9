// All of this is correctly typed, and has to compile.
import {
  all,
  assisted,
  awaited,
  byKey,
  Container,
  consumer,
  type Dependency,
  factoryOf,
  type InjectDecorator,
  inject,
  injectAll,
  injectable,
  lazy,
  type Owned,
  optional,
  owned,
  ref,
  type Token,
  token,
} from "scopewright";

const Url = token<string>("Url");
const Mode = token<"dev" | "prod">("Mode");
const Anything = token<unknown>("Anything");
class Db {
  query() {}
}
class Replica extends Db {
  lag = 0;
}
class Repository<T> {
  rows: T[] = [];
}

@injectable()
export class Plain {
  constructor(
    @inject(Url) readonly url: string,
    @inject(Mode) readonly mode: string,
    @inject(Replica) readonly db: Db,
    @inject(Db) readonly part: Pick<Db, "query">,
    @inject(Url) readonly loose: unknown,
    @inject(lazy(Db)) readonly late: () => Db,
    @injectAll(Db) readonly every: readonly Db[],
    @inject(ref(() => Db)) readonly named: Db,
    @inject(byKey(Db)) readonly pick: (key: string) => Db,
    @inject(owned(Db)) readonly open: () => Owned<Db>,
    @inject(awaited(lazy(Db))) readonly later: () => Promise<Db>,
    @inject(factoryOf(Db)) readonly make: (url: string) => Db,
    @inject(Repository) readonly users: Repository<string>,
    @inject(consumer()) readonly who: { name: string } | undefined,
    @assisted() readonly given: number,
    @inject(optional(Url)) readonly withDefault = "",
    @inject(optional(Url)) readonly maybe?: string,
  ) {}
}

@injectable()
export class Untyped {
  constructor(
    @inject("db") readonly db: Db,
    @inject(Symbol.for("db")) readonly other: Db,
    @inject(Anything) readonly anything: Db,
    @injectAll("db") readonly every: Db[],
    @inject(optional("db")) readonly maybe: Db | undefined,
    @inject(lazy(all("db"))) readonly late: () => Db[],
    @inject(awaited(owned("db"))) readonly open: () => Promise<Owned<Db>>,
    @inject(byKey("db")) readonly pick: (key: string) => Db,
    @inject<unknown>(Db) readonly onPurpose: Replica,
  ) {}
}

@injectable()
export class Defaults {
  constructor(
    @inject(optional(Url)) readonly first = "",
    @inject(Db) readonly db: Db,
  ) {}
}

@injectable()
export class Members {
  @inject(Url) url!: string;
  @inject(optional(Url)) initial = "";
  @inject(Url) readonly fixed?: string;
  @inject(Url) private hidden!: string;
  @inject(Url) protected guarded!: string;
  @inject("db") db!: Db;
  @inject(Url) set name(value: string) {
    this.url = value + this.hidden;
  }
}

@injectable()
export class PrivateConstructor {
  private constructor(@inject(Url) readonly url: string) {}
}

@injectable()
export abstract class Base {
  protected constructor(@inject(Url) readonly url: string) {}
}

@injectable()
export abstract class Abstract {
  constructor(@inject(Url) readonly url: string) {}
}

@injectable()
export class Generic<T extends Db, U = string> {
  @inject(Db) field!: T;
  constructor(
    @inject(Db) readonly db: T,
    @inject(Repository) readonly rows: Repository<U>,
  ) {}
}

@injectable()
export class Overloaded {
  constructor(url: string);
  constructor(port: number);
  constructor(@inject(Url) readonly value: string | number) {}
}

@injectable()
export class Rest {
  readonly urls: string[];
  constructor(@inject(Url) ...urls: string[]) {
    this.urls = urls;
  }
}

export function classFor<T>(dependency: Dependency<T>, key: Token<T>) {
  @injectable()
  class Holder {
    @inject(key) field!: T;
    constructor(
      @inject(dependency) readonly value: T,
      @inject(lazy(dependency)) readonly late: () => T,
    ) {}
  }
  return Holder;
}

export const injectUrl = (): ParameterDecorator => inject(Url);
export const injectField = (): PropertyDecorator => inject(Url);
export const injectAny = <T>(key: Token<T>): ParameterDecorator & PropertyDecorator => inject(key);

class ByHand {
  url = "";
  constructor(readonly db: Db) {}
}
inject(Db)(ByHand, undefined, 0);
inject(Url)(ByHand.prototype, "url");
for (const [index, key] of [Db].entries()) inject(key)(ByHand, undefined, index);
export function byHand<C extends object>(type: C, name: string | symbol, index: number) {
  inject(Db)(type, undefined, index);
  inject(Db)(type, undefined, 0);
  inject(Db)(type, name);
}

export function provide<T>(app: Container, key: Token<T>, value: T) {
  return app.register(key, { useValue: value }).decorate(key, (inner) => inner);
}
new Container().register(Db, { useClass: Replica });

export const own: InjectDecorator<Db> = () => {};
export function ownFor<T>(key: Token<T>): InjectDecorator<T> {
  return (target: unknown, name: unknown): void => console.log(key, target, name);
}
export const wider: InjectDecorator<unknown> = inject<unknown>(Db);
export function passedOn(target: object, name: string | undefined, index: number): void {
  // biome-ignore lint/correctness/noVoidTypeReturn: users write this
  return inject(Db)(target, name, index);
}
export class Subclass extends Container {
  wrapAll() {
    return super.decorate(Db, (inner) => inner);
  }
}

export const forward = (app: Container, ...args: Parameters<Container["register"]>) => app.register(...args);
forward(new Container(), Db, { useClass: Replica });
