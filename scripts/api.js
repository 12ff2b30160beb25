// Checks api.txt, the listing of the public API, against the build; with --update, writes it.
// It also fails if an export has no doc comment.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parseSync } from 'oxc-parser';
import { format } from 'prettier';
import { entryDeclarations } from './declarations.js';

process.chdir(join(import.meta.dirname, '..'));
const LISTING = 'api.txt';

/** A statement without its comments and private members, which may change freely. */
function signatureOf({ start, end }, source, comments) {
  const inside = comments.filter(comment => comment.start > start && comment.end < end);
  const text = inside.reduceRight(
    (rest, comment) => rest.slice(0, comment.start - start) + rest.slice(comment.end - start),
    source.slice(start, end),
  );
  return text.replace(/^\s*(#private;|private .*)?\n/gm, '');
}

/** What a bundled file declares, imports and exports. Overloads and merged declarations count as one. */
function readDeclarationFile(path) {
  const source = readFileSync(path, 'utf8');
  const { program, module, comments } = parseSync(path, source);
  const declared = new Map();
  for (const statement of program.body.filter(it => !/^(Import|Export)/.test(it.type))) {
    const { name } = (statement.declarations?.[0] ?? statement).id;
    const { signatures = [], isDocumented = false } = declared.get(name) ?? {};
    declared.set(name, {
      name,
      signatures: [...signatures, signatureOf(statement, source, comments)],
      isDocumented: isDocumented || source.slice(0, statement.start).trimEnd().endsWith('*/'),
    });
  }
  const imported = module.staticImports.flatMap(({ moduleRequest, entries }) => {
    const from = join(dirname(path), moduleRequest.value.replace(/\.js$/, '.d.ts'));
    return entries.map(({ localName, importName }) => [localName.value, { from, name: importName.name }]);
  });
  const exported = program.body
    .filter(statement => statement.type === 'ExportNamedDeclaration')
    .flatMap(statement => statement.specifiers)
    .map(it => ({ alias: it.exported.name, local: it.local.name, isTypeOnly: it.exportKind === 'type' }));
  return { declared, imported: new Map(imported), exported };
}

const paths = readdirSync('dist', { recursive: true }).map(name => join('dist', name));
const files = new Map(paths.filter(path => path.endsWith('.d.ts')).map(path => [path, readDeclarationFile(path)]));

function declarationOf(path, exportedName) {
  const { declared, imported, exported } = files.get(path);
  const { local } = exported.find(it => it.alias === exportedName);
  return declared.get(local) ?? declarationOf(imported.get(local).from, imported.get(local).name);
}

const inOrder = (left, right) => left.localeCompare(right, 'en');
const textOf = ({ signatures }) => signatures.join('\n');
const listed = new Set();
const undocumented = [];
const sections = ['// The public API. After changing it on purpose, run: npm run api:update'];

for (const { specifier, types } of entryDeclarations()) {
  sections.push(`// ---- ${specifier}`);
  const path = join(types);
  const exported = files.get(path).exported.toSorted((left, right) => inOrder(left.alias, right.alias));
  for (const { alias, isTypeOnly } of exported) {
    const found = declarationOf(path, alias);
    if (!found.isDocumented) undocumented.push(`${specifier}: ${alias}`);
    const heading = `// export ${isTypeOnly ? 'type ' : ''}${alias}`;
    sections.push(listed.has(found) ? `${heading}: ${found.name}, as above` : `${heading}\n${textOf(found)}`);
    listed.add(found);
  }
}

const unnamed = [...files.values()]
  .flatMap(file => [...file.declared.values()])
  .filter(declaration => !listed.has(declaration))
  .toSorted((left, right) => inOrder(left.name, right.name) || inOrder(textOf(left), textOf(right)));
sections.push('// ---- Not exported, but part of the types above', ...unnamed.map(textOf));

const listing = await format(sections.join('\n\n'), { parser: 'typescript', printWidth: 120, singleQuote: true });
if (process.argv.includes('--update')) writeFileSync(LISTING, listing);

const committed = existsSync(LISTING) ? readFileSync(LISTING, 'utf8').replaceAll('\r\n', '\n') : '';
if (committed !== listing) {
  const linesOnlyIn = (text, other) => text.split('\n').filter(line => !other.split('\n').includes(line));
  console.error(`The public API differs from ${LISTING}. If that is meant, run: npm run api:update`);
  for (const line of linesOnlyIn(committed, listing)) console.error(`- ${line}`);
  for (const line of linesOnlyIn(listing, committed)) console.error(`+ ${line}`);
  process.exitCode = 1;
}
if (undocumented.length > 0) {
  console.error(`These exports have no doc comment:\n  ${undocumented.join('\n  ')}`);
  process.exitCode = 1;
}
