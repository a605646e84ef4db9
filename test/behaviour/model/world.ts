import {
  all,
  awaited,
  byKey,
  Container,
  consumer,
  defineModule,
  factoryOf,
  keyed,
  lazy,
  optional,
  owned,
  postConstruct,
} from "scopewright";

export async function wait(ticks) {
  for (let tick = 0; tick < ticks; tick++) await null;
}

/** Marks the failures that the model itself stages. */
export class Staged extends Error {}

const MODIFIERS = {
  plain: (name) => name,
  optional,
  all,
  lazy,
  byKey,
  factoryOf,
  owned,
  job: (name) => owned(name, ["tenant"]),
  keyed: (name) => keyed(name, "key"),
  awaited: (name) => awaited(lazy(name)),
};

const TAKES_DEPS = ["class", "hook", "factory", "async"];

const SPANS = {
  session: { scope: "session" },
  shared: { lifetime: "shared", sharedBy: "tenant" },
  kept: { lifetime: "shared", sharedBy: "tenant", keepIdle: { max: 1 } },
  common: { lifetime: "shared", keepIdle: true },
  pooled: {
    lifetime: "pooled",
    pool: { max: 1, reset: ({ service }) => (service.delay % 2 ? wait(service.delay) : undefined) },
  },
};

/** A container wired from a random graph, with a record of what every object held and when it was disposed. */
export class World {
  app;
  warnings = [];
  events = [];
  /** How often each rule about consumers was put to the test. */
  seen = { consumer: 0, twin: 0, tenant: 0 };
  objects = [];
  handles = [];
  violations = [];
  disposerErrors = [];
  services;

  constructor(graph, isWatched = false) {
    this.app = new Container({
      scopes: ["session"],
      onWarning: (warning) => this.warnings.push(warning),
      onEvent: isWatched ? (event) => this.events.push(event) : undefined,
    });
    this.services = graph.map((service, id) => ({
      ...service,
      id,
      name: `s${id}`,
      edges: this.#aim(service, id, graph),
    }));
    this.app.register("tenant", { fromScope: true });
    this.app.register("witness", { fromScope: true, dispose: (look) => look() });
    for (const service of this.services) this.#register(service);
  }

  #register(service) {
    const { name, entry, wrapper } = service;
    const provider = { ...this.#provider(service), ...(service.provider !== "set" && { key: "key" }) };
    if (entry === "module") {
      // A private twin of a token that no other service uses, which must disturb nothing.
      this.app.load(
        defineModule({ name, providers: (module) => module.register("missing", { useValue: 1 }) }),
      );
    }
    this.app[entry === "default" ? "registerDefault" : "register"](name, provider);
    const favoured = this.favoured(service);
    if (favoured) {
      const twin = this.#provider({ ...service, isTwin: true });
      this.app.register(name, { ...twin, key: "key", into: [favoured.name] });
    }
    if (wrapper === "none" || service.provider === "set" || service.provider === "alias") return;
    this.app.decorate(name, (inner) =>
      wrapper === "own"
        ? this.create({ ...service, name: `${name} wrapper`, isWrapper: true }, [inner])
        : new Proxy(inner, {}),
    );
  }

  /** The consumer that gets this service's twin. */
  favoured({ twinFor, name, provider }) {
    if (twinFor === null || provider === "set" || provider === "alias") return undefined;
    const consumers = this.services.filter(
      (other) => other.provider !== "alias" && other.edges.some((edge) => edge.name === name),
    );
    return consumers[twinFor % consumers.length];
  }

  #aim({ provider, edges }, id, graph) {
    const count = graph.length;
    const target = ({ aim, to }) =>
      aim === "nowhere" ? "missing" : aim === "anywhere" ? `s${to % count}` : id ? `s${to % id}` : undefined;
    const aimed = edges.map((edge) => ({ via: edge.via, name: target(edge) })).filter(({ name }) => name);
    const hasKey = ({ name }) => name !== "missing" && graph[name.slice(1)].provider !== "set";
    for (const edge of aimed) if (/key/i.test(edge.via) && !hasKey(edge)) edge.via = "plain";
    if (provider === "alias") return aimed.slice(0, 1).map(({ name }) => ({ via: "plain", name }));
    return provider === "value" || provider === "set" ? [] : aimed;
  }

  #provider(service) {
    const deps = service.edges.map(({ via, name }) => MODIFIERS[via](name));
    const isNamed =
      service.isNamed && service.lifetime === "transient" && TAKES_DEPS.includes(service.provider);
    if (isNamed) deps.push(consumer());
    const span = SPANS[service.lifetime] ?? { lifetime: service.lifetime };
    const make = (args, object = {}) => {
      if (service.failures-- > 0) throw new Staged();
      if (isNamed) object.builtFor = { name: args.pop()?.name };
      return this.create(service, args, object);
    };
    const slowly = (args) => wait(service.delay).then(() => make(args));
    class Plain {
      constructor(...args) {
        make(args, this);
      }
    }
    class Hooked extends Plain {
      @postConstruct() async init() {
        this.ready = false;
        await wait(service.delay);
        if (service.delay === 4) throw new Staged();
        this.ready = true;
      }
    }
    const dispose = (object) => object.dispose?.();
    const forms = {
      class: () => ({ useClass: Plain, deps, ...span }),
      hook: () => ({ useClass: Hooked, deps, ...span }),
      factory: () => ({ useFactory: (...args) => make(args), deps, ...span }),
      async: () => ({ useAsyncFactory: (...args) => slowly(args), deps, ...span }),
      resolver: () => ({ useFactory: (resolver) => make(deps.map(resolver.resolve)), ...span }),
      asyncResolver: () => ({
        useAsyncFactory: (resolver) =>
          wait(service.delay).then(() => Promise.all(deps.map(resolver.resolveAsync)).then(slowly)),
        ...span,
      }),
      alias: () => (deps.length ? { useToken: deps[0] } : { useValue: undefined }),
      value: () => ({ useValue: this.create(service, []), dispose }),
      set: () => ({ fromScope: true, dispose }),
    };
    return forms[service.provider]();
  }

  create(service, args, object = {}) {
    Object.assign(object, { self: object, service, holds: [], ready: true, started: 0, finished: false });
    for (const [index, arg] of args.entries()) {
      if (!service.isWrapper) this.#checkChoice(service, service.edges[index], arg);
      this.hold(object, arg, service.edges[index]?.via);
    }
    if (service.disposer !== "none") object.dispose = () => this.#dispose(object);
    this.objects.push(object);
    return object;
  }

  /** What a consumer is given was chosen for it, and built for it. */
  #checkChoice(asker, { via }, value) {
    if (!["plain", "optional", "keyed"].includes(via) || value === undefined) return;
    const { service, builtFor } = value.service.isWrapper ? value.holds[0] : value;
    if (builtFor && builtFor.name !== asker.name)
      this.violations.push(`${asker.name} got the ${service.name} of ${builtFor.name}`);
    if (Boolean(service.isTwin) !== (this.favoured(service)?.name === asker.name))
      this.violations.push(`${asker.name} got the wrong provider of ${service.name}`);
    if (builtFor) this.seen.consumer++;
    if (service.isTwin) this.seen.twin++;
  }

  hold(holder, value, via) {
    if (typeof value === "function") this.handles.push({ holder, via, call: () => value("key") });
    else if (Array.isArray(value)) for (const item of value) this.hold(holder, item);
    else if (value !== undefined) {
      if (!value.ready) this.violations.push(`${value.service.name} was handed out half built`);
      if (value.finished && !value.released && !(holder?.started && value.self !== value))
        this.violations.push(`${value.service.name} was handed out disposed`);
      holder?.holds.push(value.self);
    }
  }

  /** What `factoryOf` and `owned` make is no dependency of their holder's. */
  async call({ holder, via, call }) {
    const result = call();
    if (via === "awaited")
      await result.then((value) => value?.finished || holder.started || this.hold(holder, value));
    else if (via === "owned" || via === "job") await wait(3).then(result.dispose);
    else this.hold(via === "factoryOf" ? undefined : holder, result);
  }

  #dispose(object) {
    const { disposer, delay, name } = object.service;
    object.started++;
    for (const holder of this.objects) {
      const alive = holder.dispose && !holder.finished;
      if (
        alive &&
        !object.released &&
        this.#holds(holder, object) &&
        !this.#leadsTo(object.service, holder.service)
      ) {
        this.violations.push(`${name} was disposed before its holder ${holder.service.name}`);
      }
    }
    const end = () => {
      object.finished = true;
      if (disposer !== "throws" && disposer !== "rejects") return;
      this.disposerErrors.push(new Staged());
      throw this.disposerErrors.at(-1);
    };
    return disposer === "sync" || disposer === "throws" ? end() : wait(delay).then(end);
  }

  #holds(holder, object) {
    const reached = new Set(holder.holds);
    for (const held of reached) for (const next of held.holds) reached.add(next);
    return reached.has(object);
  }

  /** In a cycle there is no right order to check. */
  #leadsTo(from, to) {
    const reached = new Set([this.services[from.id]]);
    for (const service of reached) {
      for (const edge of service.edges)
        reached.add(this.services.find(({ name }) => name === edge.name) ?? service);
    }
    // A wrapper is told from what it wraps only while no edge leads back to them.
    return from.id === to.id
      ? [...reached].some(({ edges }) => edges.some(({ name }) => name === `s${to.id}`))
      : reached.has(this.services[to.id]);
  }

  /** Opens a scope, and sets every scope value in it. */
  open(parent, name) {
    const tenant = this.objects.length % 2;
    const scope = parent.createScope(name).set("tenant", tenant);
    // A value's disposer can still read the scope's other values.
    scope.set("witness", () => {
      this.seen.tenant++;
      if (scope.get("tenant") !== tenant) this.violations.push("a closing scope lost its value");
    });
    for (const service of this.services)
      if (service.provider === "set") scope.set(service.name, this.create(service, []));
    return scope;
  }
}
