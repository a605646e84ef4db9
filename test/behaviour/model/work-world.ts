// A container wired from a random graph of services with commit hooks. It tells the oracle all that happens.
import {
  AfterCommit,
  all,
  awaited,
  byKey,
  Container,
  defineModule,
  factoryOf,
  keyed,
  lazy,
  onCommit,
  owned,
  postConstruct,
  Scope,
} from "scopewright";
import { Oracle } from "./work-oracle.js";
import { Staged, wait } from "./world.js";
import { VIEWS } from "./wrappers.js";

const MODIFIERS = {
  plain: (name) => name,
  all,
  lazy,
  byKey,
  factoryOf,
  owned,
  keyed: (name) => keyed(name, "key"),
  awaited: (name) => awaited(lazy(name)),
};

const PASSES_ON = ["alias", "handOn", "proxyOf"];

class Plain {
  constructor(...args) {
    this.begin?.(args);
  }
}

class Hooked extends Plain {
  @onCommit() save() {
    return this.record.run();
  }
}

export class WorkWorld {
  oracle = new Oracle();
  warnings = [];
  handles = [];
  /** Every instance's record. A primitive is its record's index. */
  records = [];
  services;
  app;
  #homes = new Map();

  constructor(graph, isWatched, attempt) {
    this.attempt = attempt;
    this.app = new Container({
      onWarning: (warning) => this.warnings.push(warning),
      onEvent: isWatched ? () => {} : undefined,
    });
    this.app.register("tenant", { fromScope: true });
    this.app.register("where", { useFactory: (scope) => this.homeOf(scope), deps: [Scope] });
    this.oracle.hasPools = graph.some(({ lifetime }) => lifetime === "pooled");
    this.services = graph.map((service, id) => this.#settle(service, id, graph));
    for (const service of this.services) {
      for (const edge of service.edges) edge.service = this.services[edge.id];
      this.#register(service);
    }
  }

  /** Aims a service's edges, and drops what its provider cannot have. */
  #settle(given, id, graph) {
    const service = { ...given, id, name: `s${id}` };
    const edges = given.edges.flatMap(({ to, via, aim }) => {
      const target = aim === "anywhere" ? to % graph.length : id ? to % id : undefined;
      if (target === undefined) return [];
      return { id: target, via: /key/i.test(via) && graph[target].provider === "set" ? "plain" : via };
    });
    // What a user's pool has taken back is no longer anyone's to hand on.
    const source = edges.find((edge) => !["recycled", "primitive"].includes(graph[edge.id].provider));
    if (PASSES_ON.includes(service.provider) && !source) service.provider = "class";
    const { provider } = service;
    service.edges = PASSES_ON.includes(provider)
      ? [{ ...source, via: "plain" }]
      : provider === "set"
        ? []
        : edges;
    if (PASSES_ON.includes(provider)) Object.assign(service, { hook: "none", lifetime: "transient" });
    if (provider === "set" || provider === "recycled")
      service.lifetime = provider === "set" || id % 2 ? "scoped" : "transient";
    const isLong = ["singleton", "shared"].includes(service.lifetime);
    if (isLong && (service.hook === "option" || id % 3)) service.hook = "none";
    if (["primitive", "set"].includes(provider) && service.hook === "method")
      service.hook = isLong ? "none" : "option";
    if (!service.isWrapped || ["primitive", "set", "recycled"].includes(provider)) service.wrappers = [];
    return service;
  }

  #register(service) {
    const { name, provider, inModule, hasSecondKey } = service;
    const providers = (target) => {
      if (provider === "set") return target.register(name, this.#provider(service));
      if (hasSecondKey) target.register(name, { ...this.#provider(service), key: "second" });
      target.register(name, { ...this.#provider(service), key: "key" });
    };
    const isPrivate = inModule && provider === "set";
    if (inModule && (isPrivate || service.edges.length === 0))
      this.app.load(defineModule({ name, providers, exports: isPrivate ? [] : [name] }));
    else providers(this.app);
    if (isPrivate) this.app.register(name, { fromScope: true });
    for (const kind of service.wrappers) {
      const real = (inner, home) => {
        const wrapper = kind === "hooked" ? new Hooked() : new Plain();
        const record = this.#record(service, home, kind === "hooked", wrapper);
        record.inner = this.recordOf(inner);
        this.#hold(record, inner, "plain");
        return wrapper;
      };
      if (kind === "disposedProxy") this.app.decorate(name, VIEWS.proxy, { dispose() {} });
      else this.app.decorate(name, VIEWS[kind] ?? real, { deps: ["where"] });
    }
  }

  #provider(service) {
    const { provider, hook, lifetime, edges } = service;
    const deps = edges.map(({ via, id }) => MODIFIERS[via](`s${id}`));
    const Base = hook === "method" || (hook === "option" && service.delay % 2) ? Hooked : Plain;
    let { failsOnce } = service;
    const fail = () => {
      if (!failsOnce) return;
      failsOnce = false;
      throw new Staged();
    };
    const fill = (object, [home, ...args]) => {
      const record = this.#record(service, home, hook !== "none", object);
      for (const [index, arg] of args.entries()) this.#hold(record, arg, edges[index].via);
      return object ?? record.id;
    };
    const make = (args, object = new Base()) => fail() ?? fill(object, args);
    class Built extends Base {
      begin(args) {
        make(args, this);
      }
    }
    class Initialised extends Base {
      begin(args) {
        fill(this, args);
      }
      @postConstruct() async init() {
        this.record.isDead = true;
        await wait(service.delay);
        fail();
        this.record.isDead = false;
      }
    }
    const idle = [];
    const recycle = (...args) => {
      const object = make(args, idle.pop());
      // A pooled instance keeps its parts, so those never go back.
      if (object.record.home.parent)
        object.record.giveBack = () => idle.includes(object) || idle.push(object);
      return object;
    };
    const commit = hook === "option" ? { commit: (value) => this.recordOf(value).run() } : {};
    const reset = (value) => this.oracle.loanEnded(this.recordOf(value).home);
    const spans = {
      session: { scope: "session" },
      shared: { lifetime, sharedBy: "tenant" },
      pooled: { lifetime, pool: { reset } },
    };
    const options = { ...(spans[lifetime] ?? { lifetime }), ...commit, deps: ["where", ...deps] };
    const forms = {
      class: { ...options, useClass: Built },
      initialised: { ...options, useClass: Initialised },
      factory: { ...options, useFactory: (...args) => make(args) },
      async: { ...options, useAsyncFactory: (...args) => wait(service.delay).then(() => make(args)) },
      resolver: { ...options, deps: undefined, useFactory: ({ resolve }) => make(options.deps.map(resolve)) },
      primitive: { ...options, useFactory: (...args) => fail() ?? fill(undefined, args) },
      recycled: { ...options, useFactory: recycle },
      alias: { useToken: deps[0] },
      handOn: { useFactory: VIEWS.itself, deps, dispose: false },
      proxyOf: { useFactory: VIEWS.proxy, deps, dispose: false },
      set: { fromScope: true, ...commit },
    };
    return forms[provider];
  }

  #record(service, home, isHooked, object) {
    const record = { id: this.records.length, service, home, isHooked, holds: [], handles: [] };
    record.run = () => this.#run(record);
    if (object) object.record = record;
    if (object && service.hasDisposer && service.provider !== "recycled")
      object.dispose = () => this.oracle.disposed(record);
    this.records.push(record);
    this.oracle.built(record);
    return record;
  }

  recordOf(value) {
    return typeof value === "number" ? this.records[value] : value.record;
  }

  /** A home is what the oracle knows of a scope, or of the owner of a long-lived instance. */
  homeOf(scope, parent) {
    if (!this.#homes.has(scope)) this.#homes.set(scope, this.oracle.newHome(scope));
    const home = this.#homes.get(scope);
    if (parent) this.oracle.opened(home, parent);
    return home;
  }

  #hold(holder, value, via) {
    if (typeof value === "function") {
      const handle = { holder, via, call: value };
      holder.handles.push(handle);
      this.handles.push(handle);
    } else
      for (const each of [value].flat()) this.oracle.given(this.recordOf(each), holder.home, holder, via);
  }

  async call({ holder, via, call }) {
    const { loan } = holder.home;
    const result = call("key");
    // The scope of `owned` is never committed here, so none of its hooks may run.
    if (via === "owned") return;
    const value = via === "awaited" ? await result : result;
    if (holder.home.loan === loan) this.#hold(holder, value, via);
  }

  open(parent, name) {
    return this.prepare(parent.createScope(name), parent);
  }

  prepare(scope, parent) {
    this.homeOf(scope, this.homeOf(parent));
    scope.set("tenant", this.records.length % 2);
    for (const service of this.services) this.set(scope, service);
    return scope;
  }

  set(scope, service) {
    if (service.provider !== "set") return;
    const [home, value] = [this.homeOf(scope), {}];
    const old = scope.get(service.name)?.record;
    const record = this.#record(service, home, service.hook !== "none", value);
    record.isDead = true;
    scope.set(service.name, value);
    record.isDead = false;
    if (old?.home === home) old.hasLeft = record.isReplacement = true;
    this.oracle.given(record, home);
  }

  commit(scope) {
    return this.oracle.commit(this.homeOf(scope), () => scope.commit());
  }

  giveTask(scope, ticks) {
    const afterCommit = scope.resolve(AfterCommit);
    const task = this.oracle.task(this.homeOf(scope));
    afterCommit(async () => {
      task.begin();
      await wait(ticks);
      task.end();
      if (ticks % 5 === 0) throw task.failure(new Staged());
    });
  }

  #run(record) {
    const { ending, act, delay } = record.service;
    const turn = this.oracle.hookBegan(record);
    const body = () => {
      const scope = record.home.parent && record.home.scope;
      // In a cycle, each hook would build the next for ever.
      const handles = act === "callHandles" && this.records.length < 300 ? record.handles : [];
      const calls = handles.map((each) => this.attempt(() => this.call(each)));
      if (scope && act === "giveTask") this.attempt(() => this.giveTask(scope, delay));
      const first = scope && ["commit", "dispose"].includes(act) && ending !== "thenable";
      if (first && act === "dispose") this.oracle.ending(record.home);
      if (first) calls.push(this.attempt(() => scope[act]()));
      const end = () => {
        turn.end(ending !== "throws");
        if (ending === "throws") throw new Staged();
        record.giveBack?.();
      };
      return ending === "sync" ? end() : Promise.all([...calls, wait(delay)]).then(end);
    };
    // Like a query builder's, this does nothing until it is awaited.
    // biome-ignore lint/suspicious/noThenProperty: that is the point
    return ending === "thenable" ? { then: (...callbacks) => body().then(...callbacks) } : body();
  }
}
