import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { build } from "esbuild";
import ts from "typescript";
import { expect, it } from "vitest";
import { node, root } from "../support/programs.js";

const require = createRequire(import.meta.url);

const CORE =
  "AfterCommit Container Scope ScopewrightError StopSignal all assisted awaited byKey consumer defineModule factoryOf keepContainer keyed lazy optional owned ref token";
const ADAPTER = "CurrentRequest RequestSignal WaitUntil injected scopePerRequest";
const EXPORTS = {
  "scopewright/node": `${ADAPTER} HttpServer classesIn currentScope currentValue optionalScope run runInScope runTask serve`,
  "scopewright/express": ADAPTER,
  "scopewright/fastify": ADAPTER,
  "scopewright/hono": ADAPTER,
  "scopewright/koa": ADAPTER,
  "scopewright/fetch": ADAPTER,
  "scopewright/tsyringe": `Lifecycle autoInjectable container delay inject injectAll injectAllWithTransform injectWithTransform injectable
    instanceCachingFactory instancePerContainerCachingFactory isClassProvider isFactoryProvider isNormalToken isTokenProvider
    isValueProvider predicateAwareClassFactory registry scoped singleton`,
  "scopewright/testing": "isolate stub",
  "scopewright/opentelemetry": "tracing",
  "scopewright/react": "ScopeProvider useScope useService",
  "scopewright/core": CORE,
  scopewright: `${CORE} inject injectAll injectable onCommit onStart onStop postConstruct preDestroy scoped singleton`,
};

it.each(Object.keys(EXPORTS))("%s exports the names that programs rely on", async (entry) => {
  const expected = EXPORTS[entry].split(/\s+/).sort();
  expect(Object.keys(await import(entry)).sort()).toEqual(expected);
  expect(Object.keys(require(entry)).sort()).toEqual(expected);
});

// It loads only where Next.js is installed, so its names are read from its types.
const DECLARED = { ...EXPORTS, "scopewright/next": `${ADAPTER} afterReply requestScopes` };

const CORE_TYPES = `ArgumentsFrom Assisted BuildOptions Class CommitOption Constructor Consumer ContainerEvent ContainerOptions Dependency DependencyInfo DepsFor
  DisposeOption MethodName DisposeOptions ErrorCode Inspection KeepOptions Key Lifetime Modifier Module ModuleDefinition ModuleProviders Owned
  IdleOptions PoolOptions ProblemInfo Provider Register Resolved Resolver ScopeInfo ServiceInfo Source StartOptions Token TypedToken`;
const ADAPTER_TYPES = "Dependencies Injected RequestOptions";
const TYPES = {
  "scopewright/node": `${ADAPTER_TYPES} Listening ClassesInOptions RunOptions ServeOptions Servable`,
  "scopewright/express": `${ADAPTER_TYPES} FromInjected`,
  "scopewright/fastify": ADAPTER_TYPES,
  "scopewright/hono": ADAPTER_TYPES,
  "scopewright/koa": ADAPTER_TYPES,
  "scopewright/fetch": ADAPTER_TYPES,
  "scopewright/next": `${ADAPTER_TYPES} RequestScopes`,
  "scopewright/tsyringe": `ClassProvider DelayedConstructor DependencyContainer Dictionary Disposable FactoryFunction
    FactoryProvider Frequency InjectionToken InterceptionOptions PostResolutionInterceptorCallback
    PreResolutionInterceptorCallback Provider RegistrationOptions ResolutionType TokenDescriptor TokenProvider Transform
    TransformDescriptor TypedToken ValueProvider constructor`,
  "scopewright/testing": "IsolateOptions Isolated Mocked",
  "scopewright/opentelemetry": "TracingOptions",
  "scopewright/react": "ScopeProviderProps",
  "scopewright/core": CORE_TYPES,
  scopewright: `${CORE_TYPES} InjectDecorator`,
};

it.each(Object.keys(DECLARED))("%s exports the types that programs rely on", (entry) => {
  const file = require.resolve(entry).replace(/cjs$/, "d.ts");
  const program = ts.createProgram([file], { module: ts.ModuleKind.NodeNext, noLib: true, types: [] });
  const checker = program.getTypeChecker();
  const found = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
  expect(found.map(({ name }) => name).sort()).toEqual(
    `${DECLARED[entry]} ${TYPES[entry]}`.split(/\s+/).sort(),
  );
});

it("has every export but tsyringe's in the API reference", () => {
  const reference = readFileSync(join(root, "docs/reference/api.md"), "utf8");
  const { "scopewright/tsyringe": _, ...own } = DECLARED;
  expect(
    Object.values(own)
      .join(" ")
      .split(" ")
      .filter((name) => !reference.includes(`\`${name}`)),
  ).toEqual([]);
});

it("keeps the names of its classes, which consoles print", () => {
  const { Container, Scope, ScopewrightError } = require("scopewright");
  expect([Container.name, Scope.name, ScopewrightError.name]).toEqual([
    "Container",
    "Scope",
    "ScopewrightError",
  ]);
});

it("shares one engine between entries", async () => {
  expect((await import("scopewright")).Container).toBe((await import("scopewright/core")).Container);
  expect(require("scopewright").Container).toBe(require("scopewright/core").Container);
});

it.each([
  ["core.js", []],
  ["core.cjs", []],
  ["express.js", []],
  ["fastify.js", []],
  ["hono.js", []],
  ["koa.js", []],
  ["fetch.js", []],
  ["next.js", ["node:async_hooks", "next/server.js", "react"]],
  ["testing.js", []],
  ["opentelemetry.js", ["@opentelemetry/api"]],
  ["react.js", ["react"]],
  ["index.js", ["reflect-metadata"]],
  ["index.cjs", ["reflect-metadata"]],
])("dist/%s imports only %j", async (file, allowed) => {
  const entryPoints = [join(root, "dist", file)];
  const { metafile } = await build({
    entryPoints,
    bundle: true,
    packages: "external",
    format: "esm",
    write: false,
    metafile: true,
  });
  const imported = Object.values(metafile.outputs).flatMap(({ imports }) => imports.map(({ path }) => path));
  expect([...new Set(imported)]).toEqual(allowed);
});

it("has no `any` in its types", () => {
  const found = [];
  for (const name of readdirSync(join(root, "dist")).filter((file) => file.endsWith(".d.ts"))) {
    const visit = (part) =>
      part.kind === ts.SyntaxKind.AnyKeyword ? found.push(name) : ts.forEachChild(part, visit);
    visit(ts.createSourceFile(name, readFileSync(join(root, "dist", name), "utf8"), ts.ScriptTarget.Latest));
  }
  expect(found).toEqual([]);
});

it("works with its other copy in one process", async () => {
  expect(await node("test/fixtures/two-copies.js")).toBe("ok\n");
});

it("shares tsyringe's global container between its copies, until one is loaded anew", async () => {
  const program = `
    const load = () => require("scopewright/tsyringe").container;
    const first = load();
    import("scopewright/tsyringe").then(({ container }) => {
      for (const file of Object.keys(require.cache)) delete require.cache[file];
      console.log(container === first, load() === first, load() === load());
    });`;
  expect(await node("--input-type=commonjs", "-e", program)).toBe("true false true\n");
});

it("loads where Symbol.dispose is missing, and leaves it missing", async () => {
  const program = `
    const real = Symbol;
    globalThis.Symbol = Object.assign((name) => real(name), { for: real.for });
    for (const name of ["iterator", "hasInstance", "toStringTag", "toPrimitive"]) Symbol[name] = real[name];
    const { Container } = require("scopewright");
    const app = new Container().register("a", { useFactory: () => ({ dispose: () => console.log(Symbol.dispose) }) });
    app.resolve("a");
    app[Symbol.for("Symbol.dispose")]();`;
  expect(await node("--input-type=commonjs", "-e", program)).toBe("undefined\n");
});

it("isolates a class with node:test's mocks", async () => {
  expect(await node("test/fixtures/isolate-node.js")).toMatch(/pass 1\n. fail 0/);
});
