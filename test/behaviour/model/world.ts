import { all, Container, lazy, optional, postConstruct } from "scopewright";

export async function wait(ticks) {
  for (let tick = 0; tick < ticks; tick++) await null;
}

/** Marks the failures that the model itself stages. */
export class Staged extends Error {}

const MODIFIERS = { plain: (name) => name, optional, all, lazy };

/** A container wired from a random graph, with a record of what every object held and when it was disposed. */
export class World {
  app = new Container({ scopes: ["session"], onWarning: (warning) => this.violations.push(warning.message) });
  objects = [];
  handles = [];
  violations = [];
  disposerErrors = [];
  services;

  constructor(graph) {
    this.services = graph.map((service, id) => ({
      ...service,
      id,
      name: `s${id}`,
      edges: this.#aim(service, id, graph.length),
    }));
    for (const service of this.services) this.app.register(service.name, this.#provider(service));
  }

  #aim({ provider, edges }, id, count) {
    const target = ({ aim, to }) =>
      aim === "nowhere" ? "missing" : aim === "anywhere" ? `s${to % count}` : id ? `s${to % id}` : undefined;
    const aimed = edges.map((edge) => ({ via: edge.via, name: target(edge) })).filter(({ name }) => name);
    if (provider === "alias") return aimed.slice(0, 1).map(({ name }) => ({ via: "plain", name }));
    return provider === "value" || provider === "set" ? [] : aimed;
  }

  #provider(service) {
    const deps = service.edges.map(({ via, name }) => MODIFIERS[via](name));
    const span = service.lifetime === "session" ? { scope: "session" } : { lifetime: service.lifetime };
    const make = (args, object = {}) => {
      if (service.failures-- > 0) throw new Staged();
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
    Object.assign(object, { service, holds: [], ready: true, started: 0, finished: false });
    for (const arg of args) this.hold(object, arg);
    if (service.disposer !== "none") object.dispose = () => this.#dispose(object);
    this.objects.push(object);
    return object;
  }

  hold(holder, value) {
    if (typeof value === "function") this.handles.push({ holder, call: value });
    else if (Array.isArray(value)) for (const item of value) this.hold(holder, item);
    else if (value !== undefined) {
      if (!value.ready) this.violations.push(`${value.service.name} was handed out half built`);
      if (value.finished && !value.released)
        this.violations.push(`${value.service.name} was handed out disposed`);
      holder?.holds.push(value);
    }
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
    const reached = new Set([from]);
    for (const service of reached) {
      for (const edge of service.edges)
        reached.add(this.services.find(({ name }) => name === edge.name) ?? service);
    }
    return reached.has(to);
  }

  /** Opens a scope, and sets every scope value in it. */
  open(parent, name) {
    const scope = parent.createScope(name);
    for (const service of this.services)
      if (service.provider === "set") scope.set(service.name, this.create(service, []));
    return scope;
  }
}
