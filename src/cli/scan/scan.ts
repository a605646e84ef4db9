// Reads one source file for its facts.

import type TypeScript from "typescript";
import type { Source } from "../../registry/trace.js";
import type { Compiler } from "../load/compiler.js";
import { sourceAt } from "../load/locate.js";
import type { EntryFact, Facts } from "./facts.js";
import { ourName } from "./ours.js";
import { Probes } from "./probes.js";

/** Asking the compiler what a call names is slow, so only these methods are asked about. */
const METHODS = /^(resolve(Async|All)?|register(Default)?|override|isRegistered|createChild|fork|injected)$/;

export function scan(
  ts: Compiler,
  program: TypeScript.Program,
  file: TypeScript.SourceFile,
  facts: Facts,
): Probes {
  const checker = program.getTypeChecker();
  const probes = new Probes(ts, checker, file, facts);
  const placeOf = (node: TypeScript.Node): Source => {
    const { line, character } = file.getLineAndCharacterOfPosition(node.getStart(file));
    return sourceAt(file.fileName, line + 1, character + 1);
  };
  const branchesOf = (node: TypeScript.Expression): TypeScript.Expression[] =>
    ts.isConditionalExpression(node) ? [node.whenTrue, node.whenFalse].flatMap(branchesOf) : [node];
  const probesOf = (node: TypeScript.Expression | undefined): number[] =>
    (node ? branchesOf(node) : []).flatMap((branch) => probes.of(branch) ?? []);

  function isTried(call: TypeScript.Node): boolean {
    const { parent } = ts.findAncestor(call, (node) => ts.isBlock(node.parent ?? node)) ?? file;
    const { tryBlock, catchClause } = (parent?.parent ?? {}) as Partial<TypeScript.TryStatement>;
    return catchClause !== undefined && tryBlock === parent && tryBlock.statements.length === 1;
  }

  function readCall(call: TypeScript.CallExpression): void {
    const { expression: callee, arguments: args } = call;
    const member = ts.isPropertyAccessExpression(callee) ? callee : undefined;
    if (member ? !METHODS.test(member.name.text) : !(ts.isIdentifier(callee) && args.length === 2)) return;
    const name = ourName(ts, checker, callee);
    const isGuess =
      name === undefined &&
      /^resolve/.test(member?.name.text ?? "") &&
      /scope(\(\)|"\))?!?$/i.test(member?.expression.getText(file) ?? "") &&
      (checker.getTypeAtLocation(member?.expression as TypeScript.Node).flags & ts.TypeFlags.Any) !== 0;
    if (isGuess || name === "injected" || name?.startsWith("Scope.resolve")) {
      const kind = (name === "injected" ? name : member?.name.text) as EntryFact["kind"];
      const [source, receiver] = [placeOf(member?.name ?? callee), member && probes.of(member.expression)];
      for (const argument of probesOf(args[0]))
        facts.entries.push({ kind, source, argument, receiver, isGuess, isTried: isTried(call) });
    } else if (name === "Scope.isRegistered") facts.tested.push(...probesOf(args[0]));
    else if (name === "Container.createChild" || name === "Container.fork") facts.containers++;
    else if (/\.(register|override)/.test(name ?? "")) facts.registered.push(...probesOf(args[0]));
  }

  function readClass(node: TypeScript.ClassDeclaration): void {
    const flags = ts.getCombinedModifierFlags(node);
    const type = flags & ts.ModifierFlags.Ambient ? undefined : probes.ofClass(node);
    if (type === undefined) return;
    const own = node.members.filter(ts.isConstructorDeclaration).find(({ body }) => body);
    const decorators = ts.getDecorators(node) ?? [];
    const { emitDecoratorMetadata } = program.getCompilerOptions();
    facts.classes.push({
      type,
      source: placeOf(own ?? node.name ?? node),
      isAbstract: (flags & ts.ModifierFlags.Abstract) !== 0,
      parameters: own?.parameters
        .filter(({ dotDotDotToken }) => !dotDotDotToken)
        .map(({ name, initializer, questionToken }) => ({
          name: ts.isIdentifier(name) ? name.text : "a destructured parameter",
          isRequired: !initializer && !questionToken,
        })),
      isDeclared:
        (decorators.length > 0 && emitDecoratorMetadata === true) ||
        decorators.some((decorator) => /\bdeps\b/.test(decorator.getText(file))) ||
        own?.parameters.some((parameter) => ts.getDecorators(parameter)) === true,
    });
  }

  const visit = (node: TypeScript.Node): void => {
    if (ts.isCallExpression(node)) readCall(node);
    else if (ts.isClassDeclaration(node)) readClass(node);
    else if (ts.isNewExpression(node) && ourName(ts, checker, node.expression) === "Container")
      facts.containers++;
    ts.forEachChild(node, visit);
  };
  visit(file);
  return probes;
}
