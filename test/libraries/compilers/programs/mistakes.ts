// Each statement is a mistake. The comment above it gives words that the compiler's message has to contain.
import {
  all,
  awaited,
  Container,
  defineModule,
  inject,
  injectAll,
  injectable,
  lazy,
  optional,
  owned,
  ref,
  token,
} from "scopewright";

const Url = token<string>("Url");
const Port = token<number>("Port");
class Db {
  constructor(
    readonly url: string,
    readonly port: number,
  ) {}
}
abstract class Mailer {
  abstract send(): void;
}
class Smtp extends Mailer {
  constructor(readonly db: Db) {
    super();
  }
  send() {}
}
const app = new Container();

// says: Type 'number' is not assignable to type 'string'
app.register(Url, { useValue: 3 });
// says: Type 'number' is not assignable to type 'string'
app.registerDefault(Url, { useValue: 3 });
// says: 'send' is missing in type '{}' but required in type 'Mailer'
app.override(Mailer, { useValue: {} });
// says: Type 'number' is not assignable to type 'string'
defineModule({ name: "m", providers: (module) => module.register(Url, { useValue: 3 }) });
// says: Type 'number' is not assignable to type 'string'
app.register(Url, { useFactory: () => 3 });
// says: 'Promise<string>' is not assignable to type 'string'
app.register(Url, { useFactory: async () => "" });
// says: 'Promise<number>' is not assignable to type 'Promise<string>'
app.register(Url, { useAsyncFactory: async () => 3 });
// says: Type 'number' is not assignable to type 'string'
app.register(Url, { useToken: Port });
// says: 'send' is missing in type 'Db' but required in type 'Mailer'
app.register(Mailer, { useClass: Db });
// says: 'TypedToken<number>' is not assignable to type 'Dependency<string>'
app.register(Db, { deps: [Port, Url] });
// says: Dependency<number>
app.register(Db, { deps: [Url] });
// says: no further parameter
app.register(Db, { deps: [Url, Port, Port] });
// says: 'string | undefined' is not assignable to type 'string'
app.register(Db, { deps: [optional(Url), Port] });
// says: 'TypedToken<string>' is not assignable to type 'Dependency<Db>'
app.register(Mailer, { useClass: Smtp, deps: [Url] });
// says: Type 'number' is not assignable to type 'string'
app.register(Url, { useFactory: (url: string) => url, deps: [Port] });
// says: Source has 1 element(s) but target requires 2
app.register(Url, { useFactory: (a: string, b: string) => a + b, deps: [Url] });
// says: Type 'Resolver' is not assignable to type 'string'
app.register(Url, { useFactory: (url: string) => url });
// says: Did you mean '"singleton"'
app.register(Db, { deps: [Url, Port], lifetime: "singelton" });
// says: no such option
app.register(Db, { deps: [Url, Port], lifetme: "singleton" });
// says: "send"
app.register(Mailer, { useClass: Smtp, deps: [Db], dispose: "close" });
// says: one provider
app.register(Url, { useValue: "", useFactory: () => "" });

// says: Type 'string' is not assignable to type 'Db'
app.decorate(Db, () => "db");
// says: Type 'Db' is not assignable to type 'string'
app.decorate(Db, (inner: string) => new Db(inner, 1));
// says: Type 'string' is not assignable to type 'number'
app.decorate(Db, (inner, port: number) => new Db(inner.url, port), { deps: [Url] });
// says: too few arguments
app.decorate(Db, (inner: Db, port: number) => new Db(inner.url, port));

@injectable()
export class Parameters {
  constructor(
    // says: InjectMismatch<number, Db>
    @inject(Port) readonly db: Db,
    // says: InjectMismatch<string, number>
    @inject(Url) readonly port: number,
    // says: InjectMismatch<NoInfer<() => Db>, Db>
    @inject(lazy(Db)) readonly late: Db,
    // says: InjectMismatch<string | undefined, string>
    @inject(optional(Url)) readonly url: string,
    // says: InjectMismatch<NoInfer<Db>[], Db>
    @injectAll(Db) readonly one: Db,
    // says: InjectMismatch<NoInfer<string[]>, number[]>
    @inject(all(Url)) readonly ports: number[],
    // says: InjectMismatch<NoInfer<Db>, Mailer>
    @inject(ref(() => Db)) readonly mailer: Mailer,
    // says: InjectMismatch<NoInfer<() => Promise<Owned<Db>>>, () => Db>
    @inject(awaited(owned(Db))) readonly open: () => Db,
    // says: InjectMismatch<number, string | undefined>
    @inject(Port) readonly name = "",
  ) {}
}

@injectable()
export class Fields {
  // says: InjectMismatch<number, Db | undefined>
  @inject(Port) db!: Db;
  // says: InjectMismatch<string[], string | undefined>
  @injectAll(Url) url!: string;
}
