// Finds the expressions that can be read without running what stands round them, and adds the code that reads them.

import type TypeScript from "typescript";
import { MODIFIERS, traitsOf } from "../../registry/modifier-traits.js";
import type { Compiler } from "../load/compiler.js";
import { type Facts, PROBE, type Probe } from "./facts.js";
import { ourName } from "./ours.js";

type Node = TypeScript.Node;
type Block = TypeScript.SourceFile | TypeScript.Block;

/** The probes of one file. */
export class Probes {
  readonly #ts: Compiler;
  readonly #checker: TypeScript.TypeChecker;
  readonly #file: TypeScript.SourceFile;
  readonly #facts: Facts;
  readonly #byBlock = new Map<Node, [Probe, TypeScript.Expression | string][]>();

  constructor(ts: Compiler, checker: TypeScript.TypeChecker, file: TypeScript.SourceFile, facts: Facts) {
    this.#ts = ts;
    this.#checker = checker;
    this.#file = file;
    this.#facts = facts;
  }

  /** `undefined` if its value depends on a parameter, a variable or a call of the program's own. */
  of(expression: TypeScript.Expression): Probe | undefined {
    const blocks: Node[] = [this.#file];
    if (!this.#isFixed(expression, blocks)) return undefined;
    return this.#add(
      blocks.reduce((outer, block) => (block.pos > outer.pos ? block : outer)),
      expression,
    );
  }

  ofClass({ name, parent }: TypeScript.ClassDeclaration): Probe | undefined {
    return name && this.#isBlock(parent) ? this.#add(parent, name.text) : undefined;
  }

  #add(block: Node, expression: TypeScript.Expression | string): Probe {
    const probe = this.#facts.newProbe();
    const list = this.#byBlock.get(block) ?? [];
    this.#byBlock.set(block, list);
    list.push([probe, expression]);
    return probe;
  }

  #isBlock(node: Node): node is Block {
    const ts = this.#ts;
    return ts.isSourceFile(node) || (ts.isBlock(node) && !ts.isConstructorDeclaration(node.parent));
  }

  #isFixed(node: Node, blocks: Node[]): boolean {
    const ts = this.#ts;
    const isFixed = (inner: Node): boolean => this.#isFixed(inner, blocks);
    if (ts.isStringLiteralLike(node) || ts.isNumericLiteral(node)) return true;
    if (ts.isIdentifier(node)) return this.#isConstant(this.#checker.getSymbolAtLocation(node), blocks);
    if (ts.isShorthandPropertyAssignment(node))
      return this.#isConstant(this.#checker.getShorthandAssignmentValueSymbol(node), blocks);
    if (ts.isPropertyAssignment(node))
      return !ts.isComputedPropertyName(node.name) && isFixed(node.initializer);
    if (ts.isObjectLiteralExpression(node)) return node.properties.every(isFixed);
    if (ts.isArrayLiteralExpression(node)) return node.elements.every(isFixed);
    if (ts.isElementAccessExpression(node))
      return isFixed(node.expression) && isFixed(node.argumentExpression);
    if (ts.isArrowFunction(node)) return node.parameters.length === 0 && isFixed(node.body);
    if (ts.isCallExpression(node)) {
      const isModifier = MAKERS.has(ourName(ts, this.#checker, node.expression) ?? "");
      return (
        (isModifier || node.expression.getText() === "Symbol.for") &&
        node.arguments.every(isFixed) &&
        (!isModifier || isFixed(node.expression))
      );
    }
    const wraps =
      ts.isPropertyAccessExpression(node) ||
      ts.isParenthesizedExpression(node) ||
      ts.isSpreadAssignment(node) ||
      ts.isAsExpression(node) ||
      ts.isNonNullExpression(node) ||
      ts.isExpressionWithTypeArguments(node) ||
      node.kind === ts.SyntaxKind.SatisfiesExpression;
    return wraps && isFixed((node as TypeScript.ParenthesizedExpression).expression);
  }

  /** Whether it is an import, a class, an enum or a constant. It adds the block that declares it. */
  #isConstant(symbol: TypeScript.Symbol | undefined, blocks: Node[]): boolean {
    const ts = this.#ts;
    let at: Node | undefined = symbol?.valueDeclaration ?? symbol?.declarations?.[0];
    if (at === undefined) return false;
    while (ts.isBindingElement(at)) at = at.parent.parent;
    if (ts.isVariableDeclaration(at)) {
      const { parent } = at;
      // A compiler that made this JavaScript may have written `let` or `var` for a class.
      const isTop = ts.isSourceFile(parent.parent.parent);
      if (!ts.isVariableStatement(parent.parent) || !(isTop || parent.flags & ts.NodeFlags.Const))
        return false;
      at = parent.parent;
    } else if (symbol && symbol.flags & ts.SymbolFlags.Alias) return true;
    else if (!(ts.isClassDeclaration(at) || ts.isEnumDeclaration(at) || ts.isModuleDeclaration(at)))
      return false;
    if (at.getSourceFile() !== this.#file || !this.#isBlock(at.parent)) return false;
    blocks.push(at.parent);
    return true;
  }

  /** For TypeScript. The probes stand first in their blocks, so they count even if the program stops further down. */
  readonly transformer: TypeScript.TransformerFactory<TypeScript.SourceFile> = (context) => (file) => {
    const ts = this.#ts;
    const { factory: make } = context;
    const statement = ([probe, expression]: [Probe, TypeScript.Expression | string]): TypeScript.Statement =>
      make.createExpressionStatement(
        make.createCallExpression(
          make.createElementAccessExpression(
            make.createIdentifier("globalThis"),
            make.createStringLiteral(PROBE),
          ),
          undefined,
          [
            make.createNumericLiteral(probe),
            make.createArrowFunction(
              undefined,
              undefined,
              [],
              undefined,
              undefined,
              make.createParenthesizedExpression(
                typeof expression === "string" ? make.createIdentifier(expression) : expression,
              ),
            ),
          ],
        ),
      );
    const visit = (original: Node): Node => {
      const node = ts.visitEachChild(original, visit, context) as Block;
      const added = this.#byBlock.get(original)?.map(statement);
      if (added === undefined) return node;
      const statements = [...node.statements];
      statements.splice(this.#directivesIn(node).length, 0, ...added);
      return ts.isSourceFile(node)
        ? make.updateSourceFile(node, statements)
        : make.updateBlock(node, statements);
    };
    return this.#byBlock.size > 0 ? (visit(file) as TypeScript.SourceFile) : file;
  };

  /** For JavaScript, which is otherwise left as it is. Every line keeps its number. */
  patchedText(): string | undefined {
    if (this.#byBlock.size === 0) return undefined;
    const ts = this.#ts;
    const printer = ts.createPrinter({ removeComments: true });
    const print = (expression: TypeScript.Expression | string): string =>
      typeof expression === "string"
        ? expression
        : printer.printNode(ts.EmitHint.Expression, expression, this.#file).replace(/\r?\n/g, " ");
    const insertions = [...this.#byBlock].map(([node, probes]) => {
      const { statements } = node as Block;
      // The end of the first import is most often the end of a line, where no column shifts.
      const opening = ts.isSourceFile(node) ? statements[0] : undefined;
      const position = (this.#directivesIn(node as Block).at(-1) ?? opening)?.end ?? statements.pos;
      const calls = probes.map(
        ([probe, read]) => `;globalThis["${PROBE}"](${probe}, () => (${print(read)}));`,
      );
      return { position, text: calls.join("") };
    });
    return insertions
      .sort((a, b) => b.position - a.position)
      .reduce(
        (all, { position, text }) => all.slice(0, position) + text + all.slice(position),
        this.#file.text,
      );
  }

  #directivesIn({ statements }: Block): TypeScript.Statement[] {
    const ts = this.#ts;
    const count = statements.findIndex(
      (each) => !(ts.isExpressionStatement(each) && ts.isStringLiteral(each.expression)),
    );
    return statements.slice(0, count < 0 ? undefined : count);
  }
}

/** Our functions that make a dependency out of another, or out of a name. */
const MAKERS = new Set([
  ...Object.keys(MODIFIERS).filter((kind) => traitsOf(kind).round !== "nothing"),
  "token.for",
]);
