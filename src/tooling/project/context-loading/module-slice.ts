// Cuts a module down to what some of its declarations need, leaving out the program around them.
import { freeVariables } from '../../../lambda/free-variables.js';
import { descendants, nameOf, type Node, statementsOf } from './syntax.js';

/** Stands for every export of a module. */
export const ALL = '*';

const MUTATOR = /^(push|unshift|splice|pop|shift|sort|reverse|fill|set|add|delete|clear)$/;
const PROGRAM_METHOD = /^(close|end|destroy|listen|start|run|main|then|catch|finally|exit|on|once|log|info)$/;
/** Calls that a model or its connection string depends on without naming anything that they make. */
const SETUP_CALL = /^(\S*defineShapes\)?|(\S*dotenv\S*|require\(.dotenv.\))\.config|process\.loadEnvFile)$/;

const isFunction = (node: Node): boolean => /Function|^Class/.test(node.type);

function rootOf(node: Node | undefined): string | undefined {
  if (node?.type === 'MemberExpression') return rootOf(node.object);
  if (node?.type === 'LogicalExpression') return rootOf(node.left);
  return node?.type === 'Identifier' ? node.name : undefined;
}

function namesDeclaredBy(statement: Node): string[] {
  if (statement.type === 'ImportDeclaration') return statement.specifiers.map(it => it.local.name);
  const declared = statement.declaration ?? statement;
  if (declared.type === 'VariableDeclaration')
    return declared.declarations.flatMap(it => [...freeVariables(it.id!).keys()]);
  return /^(Class|Function)Declaration$/.test(declared.type) && declared.id ? [declared.id.name] : [];
}

/** One compiled module, and the part of it that is needed so far. */
export class ModuleSlice {
  readonly #code: string;
  readonly #statements: readonly Node[];
  readonly #declarations = new Map<string, Node[]>();
  readonly #kept = new Set<Node>();
  readonly #needed = new Set<string>();
  readonly #contextName: string;
  /** The exports that are needed of each module that this one imports. */
  readonly imports = new Map<string, Set<string>>();

  constructor(code: string, contextName: string) {
    this.#code = code;
    this.#contextName = contextName;
    this.#statements = statementsOf('module.js', code);
    for (const statement of this.#statements) {
      for (const name of namesDeclaredBy(statement))
        this.#declarations.set(name, [...(this.#declarations.get(name) ?? []), statement]);
    }
    for (const statement of this.#statements) {
      const isBareImport = statement.type === 'ImportDeclaration' && statement.specifiers.length === 0;
      if (isBareImport || 'directive' in statement || this.#isSetup(statement)) this.#keep(statement);
    }
  }

  declares(name: string): boolean {
    return this.#declarations.has(name);
  }

  /** Keeps a top-level variable, with all that it is made from. */
  needVariable(name: string): void {
    if (this.#needed.has(name)) return;
    this.#needed.add(name);
    for (const statement of this.#declarations.get(name) ?? []) {
      this.#keep(statement);
      if (statement.type !== 'ImportDeclaration') continue;
      const { type, imported } = statement.specifiers.find(it => it.local.name === name)!;
      this.#needImport(statement, imported ? nameOf(imported) : type === 'ImportDefaultSpecifier' ? 'default' : ALL);
    }
  }

  /** Keeps what the module exports under a name. */
  needExport(name: string): void {
    const isWanted = (exported: string): boolean => name === ALL || name === exported;
    for (const statement of this.#statements) {
      if (statement.type === 'ExportDefaultDeclaration' && isWanted('default')) this.#keep(statement);
      if (statement.type === 'ExportAllDeclaration' && (!statement.exported || isWanted(nameOf(statement.exported))))
        this.#needImport(statement, statement.exported ? ALL : name);
      if (statement.type !== 'ExportNamedDeclaration') continue;
      for (const declared of namesDeclaredBy(statement).filter(isWanted)) this.needVariable(declared);
      for (const { local } of statement.specifiers.filter(it => isWanted(nameOf(it.exported!)))) {
        if (statement.source) this.#needImport(statement, nameOf(local));
        else this.needVariable(local.name);
      }
    }
  }

  /** Also keeps the statements that change a needed variable, such as `seeds.push(…)`. */
  keepChanges(): void {
    for (let count = -1; count < this.#kept.size;) {
      count = this.#kept.size;
      for (const statement of this.#statements) {
        if (!this.#kept.has(statement) && this.#changesWhatIsNeeded(statement)) this.#keep(statement);
      }
    }
  }

  /** The code that is kept, on its own lines. Other variables are still declared, so that imports of them link. */
  print(specifierFor: (specifier: string) => string): string {
    let printed = '';
    let position = 0;
    for (const statement of this.#statements) {
      const { start, end, source } = statement;
      const text = this.#code.slice(start, end);
      printed += this.#code.slice(position, start);
      position = end;
      if (source && (this.#kept.has(statement) || statement.type !== 'ImportDeclaration')) {
        printed += this.#code.slice(start, source.start) + JSON.stringify(specifierFor(source.value));
        printed += this.#code.slice(source.end, end);
      } else if (this.#kept.has(statement) || (statement.type === 'ExportNamedDeclaration' && !statement.declaration)) {
        printed += text;
      } else {
        printed += stubOf(statement) + text.replace(/[^\n]/g, '');
      }
    }
    return printed + this.#code.slice(position);
  }

  /** The modules that are loaded for the sake of re-exports, needed or not. */
  reexported(): string[] {
    return this.#statements.flatMap(it => (it.source && it.type !== 'ImportDeclaration' ? [it.source.value] : []));
  }

  #needImport(statement: Node, name: string): void {
    this.#keep(statement);
    this.imports.get(statement.source!.value)!.add(name);
  }

  #keep(statement: Node): void {
    if (this.#kept.has(statement)) return;
    this.#kept.add(statement);
    const specifier = statement.source?.value;
    if (specifier === undefined) for (const name of freeVariables(statement).keys()) this.needVariable(name);
    else if (!this.imports.has(specifier)) this.imports.set(specifier, new Set());
  }

  #isSetup({ type, expression }: Node): boolean {
    if (type !== 'ExpressionStatement') return false;
    if (expression.type === 'AssignmentExpression') return rootOf(expression.left) === 'process';
    if (expression.type !== 'CallExpression') return false;
    const { callee } = expression;
    const origin = this.#declarations.get(rootOf(callee) ?? '')?.[0].source?.value;
    return origin === 'dotenv' || SETUP_CALL.test(this.#code.slice(callee.start, callee.end).replace(/^0, /, ''));
  }

  #isNeeded(node: Node | undefined): boolean {
    const name = rootOf(node);
    return name !== undefined && this.#needed.has(name) && (this.declares(name) || /^(module|exports)$/.test(name));
  }

  #changesWhatIsNeeded(statement: Node): boolean {
    if (namesDeclaredBy(statement).length > 0) return false;
    const { expression } = statement;
    if (expression?.type === 'AssignmentExpression' && this.#isNeeded(expression.left)) return true;
    if (expression?.type === 'CallExpression') {
      const { callee } = expression;
      // What a compiler makes of decorators, namespaces and exports.
      const isCompilers = callee.name?.startsWith('__') || (isFunction(callee) && !callee.async);
      if (isCompilers && expression.arguments.some(it => this.#isNeeded(it))) return true;
      const isMethod = callee.type === 'MemberExpression' && !PROGRAM_METHOD.test(callee.property.name);
      if (isMethod && this.#isNeeded(callee)) return !this.#makesContext(statement, new Set());
    }
    return this.#writes(statement, new Set()) && !this.#makesContext(statement, new Set());
  }

  /** Whether running a node assigns to a needed variable or adds to one, itself or through a plain function. */
  #writes(root: Node, visited: Set<Node>): boolean {
    if (visited.has(root)) return false;
    visited.add(root);
    const free = freeVariables(root);
    const isOuter = (node: Node): boolean => free.has(rootOf(node) ?? '') && this.#isNeeded(node);
    return descendants(root, node => !node.async).some(node => {
      if (node.type === 'AssignmentExpression') return isOuter(node.left);
      if (node.type === 'UpdateExpression' || node.operator === 'delete') return isOuter(node.argument);
      if (node.type !== 'CallExpression') return false;
      const { callee } = node;
      if (callee.type !== 'MemberExpression')
        return (this.#declarations.get(callee.name) ?? []).some(it => this.#writes(it, visited));
      if (rootOf(callee) === 'Object')
        return /^(assign|define)/.test(callee.property.name) && isOuter(node.arguments[0]);
      return MUTATOR.test(callee.property.name) && isOuter(callee);
    });
  }

  /** Whether a node makes a context or uses one that was made, which marks it as part of the program. */
  #makesContext(root: Node, visited: Set<Node>): boolean {
    if (visited.has(root) || root.source) return false;
    visited.add(root);
    if (descendants(root).some(it => it.type === 'NewExpression' && it.callee.name === this.#contextName)) return true;
    return [...freeVariables(root).keys()].some(name =>
      this.#declarations.get(name)?.some(it => this.#makesContext(it, visited)),
    );
  }
}

function stubOf(statement: Node): string {
  const names = namesDeclaredBy(statement);
  const variables = names.length > 0 ? `var ${names.join(', ')};` : ';';
  if (statement.type === 'ExportDefaultDeclaration') return `export default undefined; ${variables}`;
  return statement.type === 'ExportNamedDeclaration' ? `export ${variables}` : variables;
}
