// How each library is wired, as the TypeScript that its users would write.
// A program exports `repeat(count, kept, mask)`, which resolves the roots in turn and keeps the latest results.

import { partsOf } from "./graphs.js";

const lines = (items, write) => items.map(write).join("\n");
const built = (graph) => graph.services.filter(({ lifetime }) => lifetime !== "value");
const quoted = (names) => JSON.stringify(names);

/** The classes. Each keeps its dependencies in fields named after them. */
function classes(graph, { decorate = () => "", parameter = () => "", member = () => "", hook = "" } = {}) {
  return lines(built(graph), (service) => {
    const parameters = service.deps.map((dep) => `${parameter(dep)} public ${dep}: ${dep}`);
    return `${decorate(service)} class ${service.name} {
      ${member(service)}
      constructor(${parameters.join(", ")}) {}
      ${service.disposable ? "dispose() { counts.disposed++; }" : ""}
      ${service.async ? `${hook} async open() { counts.opened++; }` : ""}
    }`;
  });
}

/** `resolve`, `request` and `fork` are the operation in each kind of scenario. The last two define `result`. */
function program(graph, { roots, resolve, request, fork }) {
  const operation = graph.request
    ? `const context = { index }; ${request}`
    : graph.mocked
      ? `const mock = { index }; ${fork}`
      : `const result = ${resolve};`;
  return `const roots = ${roots};
    export ${graph.request || graph.mocked ? "async" : ""} function repeat(count, kept, mask) {
      for (let index = 0; index < count; index++) {
        const root = roots[index % ${graph.roots.length}];
        ${operation}
        kept[index & mask] = result;
      }
    }`;
}

/** A library that cannot copy a container wires a new one for each test, with `wire()`. */
const wiring = (graph, code) => (graph.mocked ? `function wire() { ${code} return container; }` : code);

const byClass = (graph) => `[${graph.roots}]`;
const unitOf = (result, root) => `${result}.Auth${root.slice(7)}.Users${root.slice(7)}.Unit${root.slice(7)}`;
const injected = (graph) => (dep) =>
  dep === "Context" ? "@inject(ContextToken)" : graph.injects ? `@inject(${dep})` : "";
const starting = (graph) => (graph.starts ? "await container.start();" : "");

function hand(graph) {
  const create = ({ name, deps, async }) =>
    `const the${name} = new ${name}(${deps.map((dep) => `the${dep}`)}); ${async ? `await the${name}.open();` : ""}`;
  const wire = (root) => {
    const parts = partsOf(graph, root);
    if (parts.length === 0) return `the${root}`;
    return `${graph.async ? "async" : ""} (theContext) => { ${lines(parts, create)} return the${root}; }`;
  };
  const transient = partsOf(graph, graph.roots[0]).length > 0;
  const roots = graph.roots.map((root) =>
    graph.request ? `[${wire(root)}, (it) => ${unitOf("it", root)}]` : wire(root),
  );
  return `${classes(graph)}
    ${lines(
      graph.services.filter(({ lifetime }) => lifetime === "singleton"),
      create,
    )}
    ${program(graph, {
      roots: `[${roots}]`,
      resolve: transient ? "root()" : "root",
      request: `const result = ${graph.async ? "await" : ""} root[0](context); await root[1](result).dispose();`,
    })}`;
}

function scopewright(graph) {
  const decorate = ({ lifetime }) => `@${lifetime === "transient" ? "injectable" : lifetime}()`;
  return `import { Container, inject, injectable, postConstruct, scoped, singleton, token } from "scopewright";
    const ContextToken = token("Context");
    ${classes(graph, { decorate, parameter: injected(graph), hook: "@postConstruct()" })}
    const container = new Container().register(ContextToken, { fromScope: true });
    ${lines(built(graph), ({ name }) => `container.register(${name});`)}
    ${starting(graph)}
    ${program(graph, {
      roots: byClass(graph),
      resolve: "container.resolve(root)",
      request: `const scope = container.createScope().set(ContextToken, context);
        const result = ${graph.async ? "await scope.resolveAsync(root)" : "scope.resolve(root)"};
        await scope.dispose();`,
      fork: `const test = container.fork().override(${graph.mocked}, { useValue: mock });
        const result = test.resolve(root);
        await test.dispose();`,
    })}`;
}

/** With no decorators, as awilix and typed-inject have none. */
function core(graph) {
  return `import { Container } from "scopewright/core";
    ${classes(graph)}
    const container = new Container();
    ${lines(built(graph), ({ name, deps, lifetime }) => `container.register(${name}, { deps: [${deps}], lifetime: "${lifetime}" });`)}
    ${starting(graph)}
    ${program(graph, { roots: byClass(graph), resolve: "container.resolve(root)" })}`;
}

/** It has no disposable scope, so it gets its per-resolution scope, and disposal by hand. */
const inversify = (options) => (graph) => {
  const scope = { singleton: "inSingletonScope", scoped: "inRequestScope", transient: "inTransientScope" };
  return `import { Container, inject, injectable, postConstruct } from "inversify";
    const ContextToken = Symbol("Context");
    ${classes(graph, { decorate: () => "@injectable()", parameter: injected(graph), hook: "@postConstruct()" })}
    let current;
    ${wiring(
      graph,
      `const container = new Container(${options});
    container.bind(ContextToken).toDynamicValue(() => current);
    ${lines(built(graph), ({ name, lifetime }) => `container.bind(${name}).toSelf().${scope[lifetime]}();`)}`,
    )}
    ${program(graph, {
      roots: graph.request
        ? `[${graph.roots.map((root) => `[${root}, (it) => ${unitOf("it", root)}]`)}]`
        : byClass(graph),
      resolve: "container.get(root)",
      request: `current = context;
        const result = ${graph.async ? "await container.getAsync(root[0])" : "container.get(root[0])"};
        await root[1](result).dispose();`,
      fork: `const test = wire();
        test.rebind(${graph.mocked}).toConstantValue(mock);
        const result = test.get(root);
        await test.unbindAllAsync();`,
    })}`;
};

const tsyringe = (from) => (graph) => {
  const decorators = {
    singleton: "@singleton()",
    scoped: "@scoped(Lifecycle.ContainerScoped)",
    transient: "@injectable()",
  };
  return `${from === "tsyringe" ? 'import "reflect-metadata";' : ""}
    import { container, inject, injectable, Lifecycle, scoped, singleton } from "${from}";
    const ContextToken = Symbol("Context");
    ${classes(graph, { decorate: ({ lifetime }) => decorators[lifetime], parameter: injected(graph) })}
    ${program(graph, {
      roots: byClass(graph),
      resolve: "container.resolve(root)",
      request: `const scope = container.createChildContainer().registerInstance(ContextToken, context);
        const result = scope.resolve(root);
        await scope.dispose();`,
      fork: `container.clearInstances();
        const test = container.createChildContainer().registerInstance(${graph.mocked}, mock);
        const result = test.resolve(root);
        await test.dispose();`,
    })}`;
};

/** Its README gives CLASSIC injection as the faster mode. */
function awilix(graph) {
  const resolver = ({ name, lifetime, disposable }) =>
    `${name}: asClass(${name}).${lifetime}()${disposable ? ".disposer((it) => it.dispose())" : ""},`;
  return `import { asClass, asValue, createContainer, InjectionMode } from "awilix";
    ${classes(graph)}
    const resolvers = { ${lines(built(graph), resolver)} };
    ${wiring(graph, "const container = createContainer({ injectionMode: InjectionMode.CLASSIC }).register(resolvers);")}
    ${program(graph, {
      roots: quoted(graph.roots),
      resolve: "container.resolve(root)",
      request: `const scope = container.createScope().register("Context", asValue(context));
        const result = scope.resolve(root);
        await scope.dispose();`,
      fork: `const test = wire().register("${graph.mocked}", asValue(mock));
        const result = test.resolve(root);
        await test.dispose();`,
    })}`;
}

const inferdi = (options) => (graph) => {
  const register = ({ name, deps, lifetime }) =>
    `container.registerClass("${name}", ${name}, ${quoted(deps)}, "${lifetime}");`;
  return `import { Container } from "@inferdi/inferdi";
    ${classes(graph)}
    ${wiring(graph, `const container = new Container(${options}); ${lines(built(graph), register)}`)}
    ${program(graph, {
      roots: quoted(graph.roots),
      resolve: "container.get(root)",
      request: `const scope = container.createScope().registerValue("Context", context);
        const result = scope.get(root);
        await scope.dispose();`,
      fork: `const test = wire().override("${graph.mocked}", mock);
        const result = test.get(root);
        await test.dispose();`,
    })}`;
};

/** A look-up walks a chain of injectors, so each root gets the shortest chain that serves it. */
function typedInject(graph) {
  const provide = ({ name, lifetime }) =>
    `.provideClass("${name}", ${name}, Scope.${lifetime === "transient" ? "Transient" : "Singleton"})`;
  const shared = graph.services.filter(({ lifetime }) => lifetime === "singleton");
  const chain = (root) => lines(partsOf(graph, root), provide);
  const roots = graph.roots.map((root) =>
    graph.request
      ? `(scope) => scope${chain(root)}.resolve("${root}")`
      : `[injector${chain(root)}, "${root}"]`,
  );
  return `import { createInjector, Scope } from "typed-inject";
    ${classes(graph, { member: ({ deps }) => `static inject = ${quoted(deps)};` })}
    let injector = createInjector();
    ${lines(shared, (service) => `injector = injector${provide(service)};`)}
    ${program(graph, {
      roots: `[${roots}]`,
      resolve: "root[0].resolve(root[1])",
      request: `const scope = injector.provideValue("Context", context);
        const result = root(scope);
        await scope.dispose();`,
    })}`;
}

const NO_CODEGEN = ["--disallow-code-generation-from-strings"];

/** `skips` lists what a library cannot do: async construction, an override, or a chain of 10,000 injectors. */
export const LIBRARIES = {
  "by hand": { write: hand, skips: ["fork"] },
  scopewright: { write: scopewright },
  "scopewright, no codegen": { write: scopewright, flags: NO_CODEGEN },
  "scopewright/core": {
    write: core,
    skips: ["singleton", "transient", "request", "async", "fork", "coldInject"],
  },
  "scopewright/tsyringe": { write: tsyringe("scopewright/tsyringe"), skips: ["async"] },
  "inversify, jitless: false": {
    write: inversify("{ jitless: false }"),
    peer: true,
    decorators: true,
    generates: true,
  },
  inversify: { write: inversify(""), peer: true, decorators: true, flags: NO_CODEGEN },
  tsyringe: { write: tsyringe("tsyringe"), peer: true, decorators: true, skips: ["async"] },
  awilix: { write: awilix, peer: true, skips: ["async"] },
  "typed-inject": { write: typedInject, peer: true, skips: ["async", "fork", "cold10k"] },
  InferDI: { write: inferdi(""), peer: true, skips: ["async"] },
  "InferDI, strict: false": { write: inferdi("{ strict: false }"), peer: true, skips: ["async"] },
};
