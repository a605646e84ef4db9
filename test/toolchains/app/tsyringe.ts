// A tsyringe program that uses all 20 values and 11 types. It relies on emitted types.
import {
  autoInjectable,
  type ClassProvider,
  container,
  type DependencyContainer,
  type Disposable,
  delay,
  type FactoryFunction,
  type FactoryProvider,
  type Frequency,
  type InjectionToken,
  inject,
  injectAll,
  injectAllWithTransform,
  injectable,
  injectWithTransform,
  instanceCachingFactory,
  instancePerContainerCachingFactory,
  isClassProvider,
  isFactoryProvider,
  isNormalToken,
  isTokenProvider,
  isValueProvider,
  Lifecycle,
  type Provider,
  predicateAwareClassFactory,
  type RegistrationOptions,
  registry,
  scoped,
  singleton,
  type TokenProvider,
  type ValueProvider,
} from "scopewright/tsyringe";

const lines: string[] = [];

interface Channel {
  name: string;
}
class Mail implements Channel {
  name = "mail";
}
class Sms implements Channel {
  name = "sms";
}
class Names {
  transform(channels: Channel[], separator: string) {
    return channels.map(({ name }) => name).join(separator);
  }
}
class Upper {
  transform(text: string) {
    return text.toUpperCase();
  }
}

@singleton()
class Db implements Disposable {
  constructor(@inject("url") readonly url: string) {}
  async dispose() {
    lines.push("close db");
  }
}

@scoped(Lifecycle.ContainerScoped)
class Transaction implements Disposable {
  constructor(readonly db: Db) {}
  dispose() {
    lines.push("close transaction");
  }
}

@injectable()
@registry([{ token: "currency", useValue: "eur" }])
class Orders implements Disposable {
  constructor(
    readonly transaction: Transaction,
    @inject("time") readonly time: string,
    @injectWithTransform("currency", Upper) readonly currency: string,
    @injectAll("channel") readonly channels: Channel[],
    @injectAllWithTransform("channel", Names, "+") readonly names: string,
  ) {}
  dispose() {
    lines.push("close orders");
  }
}

@autoInjectable()
class Audit {
  constructor(@inject(delay(() => Db)) readonly db?: Db) {}
}

const Channel: InjectionToken<Channel> = "channel";
const once: Frequency = "Once";
const options: RegistrationOptions = { lifecycle: Lifecycle.Singleton };
const now: FactoryFunction<string> = instancePerContainerCachingFactory(() => "12:00");
const url: ValueProvider<string> = { useValue: "shop.db" };
const time: FactoryProvider<string> = { useFactory: now };
const mail: ClassProvider<Channel> = { useClass: Mail };
const backup: TokenProvider<Channel> = { useToken: "backup" };
const providers: Provider[] = [url, time, mail, backup];

export async function main() {
  const app: DependencyContainer = container
    .register("url", url)
    .register("time", time)
    .register(Channel, mail, options)
    .register(Channel, backup)
    .register("urgent", { useFactory: instanceCachingFactory((from) => from.isRegistered("url", true)) })
    .register<Channel>("backup", {
      useFactory: predicateAwareClassFactory<Channel>((from) => from.resolve<boolean>("urgent"), Sms, Mail),
    });

  const served = Array.from({ length: 300 }, () => app.createChildContainer().resolve(Orders));
  const transactions = new Set(served.map((orders) => orders.transaction));
  const dbs = new Set(served.map((orders) => orders.transaction.db));
  lines.push(
    `${served.length} orders at ${served[0].time}, in ${transactions.size} transactions on ${dbs.size} db`,
  );

  const request = app.createChildContainer();
  request.beforeResolution(Orders, () => request.resolve(Db), { frequency: once });
  const { currency, channels, names } = request.resolve(Orders);
  lines.push(`${currency}, ${channels.length} channels, ${names}, audit on ${new Audit().db?.url}`);
  const guards = [isValueProvider, isFactoryProvider, isClassProvider, isTokenProvider];
  lines.push(`providers: ${isNormalToken(Channel) && guards.every((is, index) => is(providers[index]))}`);

  await request.dispose();
  lines.push("request over");
  await app.dispose();
  return lines;
}
