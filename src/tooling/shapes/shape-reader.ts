import { dirname, resolve } from 'node:path';

import * as ast from 'typescript/ast';
import { type FileSystemCallbacks, serverFS } from 'typescript/fs';
import {
  API,
  type Checker,
  ModuleKind,
  ModuleResolutionKind,
  type Program,
  ScriptTarget,
  type Type,
} from 'typescript/sync';
import { getOrAdd } from '../../support/get-or-add.js';
import { findTsconfig, pathsFromBaseUrl } from '../sources/tsconfig.js';
import { ClassReader } from './class-reader.js';
import type { ClassDescription, ShapeSite } from './descriptions.js';

const TAKES_CLASS = new Set(['entity', 'hasOne', 'hasMany', 'usingEntity', 'hasValue', 'hasBaseType']);

/** Reads shapes with TypeScript's type checker. It is Relata's own copy, whichever version the project uses. */
export class ShapeReader {
  readonly #api: API;
  readonly #program: Program;
  readonly #checker: Checker;

  /** Whether the model uses a type that could not be found, as when a file has yet to be written or installed. */
  hasUnresolved = false;

  /** `text` stands for the first file's content on disk. */
  constructor(files: readonly string[], text?: string) {
    this.#api = new API({ cwd: dirname(files[0]), fs: text === undefined ? undefined : diskWith(files[0], text) });
    try {
      const tsconfig = findTsconfig(files[0]);
      const project = tsconfig ? this.#api.parseConfigFile(tsconfig.path) : undefined;
      const ambient = project?.fileNames.filter(name => name.endsWith('.d.ts')) ?? [];
      this.#program = this.#api.createProgram([...files, ...ambient], {
        ...project?.options,
        ...(tsconfig && pathsFromBaseUrl(tsconfig)),
        // Without strictness the checker forgets `| null`. The rest only makes every way of importing resolve.
        strict: true,
        strictNullChecks: true,
        noEmit: true,
        allowImportingTsExtensions: true,
        module: ModuleKind.Preserve,
        moduleResolution: ModuleResolutionKind.Bundler,
        target: ScriptTarget.ESNext,
        lib: ['lib.esnext.d.ts'],
        types: [],
      } as Parameters<API['createProgram']>[1]);
      this.#checker = this.#program.getProject().checker;
    } catch (error) {
      this.close();
      throw error;
    }
  }

  close(): void {
    this.#api.close();
  }

  /** The project's own files that the shapes were read from. */
  sources(): string[] {
    return this.#program
      .getSourceFileNames()
      .filter(name => !name.includes('/node_modules/') && !name.startsWith('bundled:'));
  }

  /** The files whose change could change the shapes. A package is stood for by its package.json. */
  dependencies(): string[] {
    const packages = this.#program
      .getSourceFileNames()
      .flatMap(name => /^.*\/node_modules\/(?:@[^/]+\/)?[^/]+\//.exec(name)?.[0] ?? []);
    return [...this.sources(), ...new Set(packages.map(folder => `${folder}package.json`))].map(file => resolve(file));
  }

  firstSyntaxError(files: readonly string[]): { file: string; line: number; column: number; text: string } | undefined {
    for (const file of files) {
      const [error] = this.#program.getSyntacticDiagnostics(file);
      if (!error) continue;
      const { line, character } = this.#program.getSourceFile(file)!.getLineAndCharacterOfPosition(error.pos);
      return { file, line: line + 1, column: character + 1, text: error.text };
    }
    return undefined;
  }

  /** The shapes that a file needs, for code that is put into that file. */
  sitesOf(file: string): ShapeSite[] {
    const readers = new Map<ast.Node, ClassReader>();
    this.#forEachModelCall(file, call => {
      const home = homeOf(call);
      return getOrAdd(readers, home, () => new ClassReader(this.#program, this.#checker, home));
    });
    const sites = [...readers].map(([home, reader]) => ({
      position: ast.isSourceFile(home) ? undefined : home.getStart() + 1,
      classes: reader.read(),
    }));
    this.hasUnresolved ||= [...readers.values()].some(reader => reader.hasUnresolved);
    return sites.filter(site => site.classes.length > 0);
  }

  /** The shapes that some files need, for a module of their own. */
  classesOf(files: readonly string[]): { classes: ClassDescription[]; unexported: string[] } {
    const reader = new ClassReader(this.#program, this.#checker, undefined);
    for (const file of files) this.#forEachModelCall(file, () => reader);
    return { classes: reader.read(), unexported: [...reader.unexported] };
  }

  #forEachModelCall(file: string, readerFor: (call: ast.Node) => ClassReader): void {
    const visit = (node: ast.Node): undefined => {
      if (ast.isCallExpression(node) && ast.isPropertyAccessExpression(node.expression) && node.arguments.length > 0) {
        this.#readCall(node, node.expression, () => readerFor(node));
      }
      node.forEachChild(visit);
    };
    const source = this.#program.getSourceFile(file);
    if (source) visit(source);
  }

  #readCall(
    call: ast.CallExpression,
    { name: { text: method }, expression: receiver }: ast.PropertyAccessExpression,
    reader: () => ClassReader,
  ): void {
    const [first] = call.arguments;
    const typesOf = (node: ast.Node): readonly Type[] => {
      const type = this.#checker.getTypeAtLocation(node);
      return type.isUnionType() ? type.getTypes() : [type];
    };
    const isSet = method === 'set' && receiver.kind === ast.SyntaxKind.ThisKeyword && call.arguments.length === 1;
    if (isSet || TAKES_CLASS.has(method) || method === 'applyConfiguration') {
      for (const type of ast.isArrowFunction(first) ? [] : typesOf(first)) {
        this.hasUnresolved ||= type.isErrorType();
        const instance =
          type.getConstructSignatures()[0]?.getReturnType() ??
          (type.getProperty('prototype') && this.#checker.getTypeOfPropertyOfType(type, 'prototype'));
        if (instance) reader().addRoot(instance);
        else if (method === 'applyConfiguration') reader().addConfiguration(type);
      }
    }
    if (method === 'hasConversion') this.#readConversion(call, receiver, reader);
  }

  /** `property(u => u.status)….hasConversion(toColumn, …)`: the column's type is what `toColumn` returns. */
  #readConversion(call: ast.CallExpression, receiver: ast.Node, reader: () => ClassReader): void {
    const checker = this.#checker;
    let link = receiver;
    while (
      ast.isCallExpression(link) &&
      ast.isPropertyAccessExpression(link.expression) &&
      link.expression.name.text !== 'property'
    )
      link = link.expression.expression;
    const selector = ast.isCallExpression(link) ? link.arguments[0] : undefined;
    if (!selector || !ast.isArrowFunction(selector) || !ast.isPropertyAccessExpression(selector.body)) return;

    const given = checker.getTypeAtLocation(call.arguments[0]);
    const toColumn = call.arguments.length > 1 ? given : checker.getTypeOfPropertyOfType(given, 'toColumn');
    const stored = toColumn?.getCallSignatures()[0]?.getReturnType();
    if (stored)
      reader().addConversion(checker.getTypeAtLocation(selector.body.expression), selector.body.name.text, stored);
  }
}

/** The real file system, but for one file's text. */
function diskWith(file: string, text: string): FileSystemCallbacks {
  return {
    readFile: path => (resolve(path) === resolve(file) ? text : serverFS.useOS),
    directoryExists: serverFS.useOS,
    fileExists: serverFS.useOS,
    getAccessibleEntries: serverFS.useOS,
    realpath: serverFS.useOS,
    stat: serverFS.useOS,
    writeFile: serverFS.useOS,
    removeFile: serverFS.useOS,
  };
}

/** The innermost scope around a node that declares a class, since from there all the classes in reach can be named. */
function homeOf(node: ast.Node): ast.Node {
  const declaresClass = (statement: ast.Node): boolean =>
    ast.isClassDeclaration(statement) ||
    (ast.isVariableStatement(statement) &&
      statement.declarationList.declarations.some(it => it.initializer && ast.isClassExpression(it.initializer)));
  let home = node.parent;
  while (
    !ast.isSourceFile(home) &&
    !((ast.isBlock(home) || ast.isModuleBlock(home)) && home.statements.some(declaresClass))
  )
    home = home.parent;
  return home;
}
