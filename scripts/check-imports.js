// Holds the direction of imports between the folders of src/, or of the folder that is given as an argument.
// oxlint cannot: it sees rings of files, and two folders can import each other with no ring among their files.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix, sep } from 'node:path';
import { parseSync, Visitor } from 'oxc-parser';

/** The top-level folders. Each imports only from those before it. */
const LAYERS = [
  'support',
  'errors',
  'lambda',
  'sql',
  'model',
  'schema',
  'tracking',
  'query',
  'saving',
  'engine',
  'context',
  'providers',
  'integrations',
  'tooling',
];

/** Every module that a file names, for values or for types, at once or on demand. */
function specifiersIn(path) {
  const sources = [];
  const addSource = node => sources.push(node.source);
  new Visitor({
    ImportDeclaration: addSource,
    ExportNamedDeclaration: addSource,
    ExportAllDeclaration: addSource,
    ImportExpression: addSource,
    TSImportType: addSource,
    TSExternalModuleReference: node => sources.push(node.expression),
  }).visit(parseSync(path, readFileSync(path, 'utf8')).program);
  // Of a template, the text before the first substitution names the folder.
  return sources.flatMap(source => source?.value ?? source?.quasis?.[0].value.cooked ?? []);
}

/**
 * An import, with the two siblings that it joins: the entries of the deepest folder that holds both files.
 * A sibling that is a folder ends with a slash.
 */
function importBetween(file, target) {
  const [fileSteps, targetSteps] = [file, target].map(path => path.split(/(?<=\/)/));
  const depth = fileSteps.findIndex((step, index) => step !== targetSteps[index]) + 1;
  return { file, target, from: fileSteps.slice(0, depth).join(''), to: targetSteps.slice(0, depth).join('') };
}

function importsOf(root, file) {
  return specifiersIn(join(root, file))
    .filter(specifier => specifier.startsWith('.'))
    .map(specifier => posix.join(posix.dirname(file), specifier).replace(/\.([cm]?)js$/, '.$1ts'))
    .filter(target => !target.startsWith('../'))
    .map(target => importBetween(file, target));
}

const isFolder = sibling => sibling.endsWith('/');
const describe = ({ file, target }) => `\n  ${file} imports ${target}`;

function unlistedLayers(files) {
  const folders = new Set(files.filter(file => file.includes('/')).map(file => file.split('/')[0]));
  return [...folders]
    .filter(folder => !LAYERS.includes(folder))
    .map(folder => `${folder}/ has no place in the order of folders. Add it to LAYERS in scripts/check-imports.js.`);
}

function upwardImports(imports) {
  const rankOf = sibling => LAYERS.findIndex(layer => sibling === `${layer}/`);
  return imports
    .filter(({ from, to }) => rankOf(from) >= 0 && rankOf(to) > rankOf(from))
    .map(it => `${it.from} may not import from ${it.to}, which comes after it:${describe(it)}`);
}

/** For each sibling that `start` leads to, the shortest chain of imports that gets there. */
function chainsFrom(start, imports) {
  const chains = new Map([[start, []]]);
  for (const [sibling, chain] of chains) {
    for (const next of imports) {
      if (next.from === sibling && !chains.has(next.to)) chains.set(next.to, [...chain, next]);
    }
  }
  return chains;
}

/** One ring for each group of sibling folders that lead to each other, if only through the files beside them. */
function folderRings(imports) {
  const folders = [...new Set(imports.map(it => it.from).filter(isFolder))];
  const chains = new Map(folders.map(folder => [folder, chainsFrom(folder, imports)]));
  return folders.flatMap(folder => {
    const group = folders.filter(other => chains.get(folder).has(other) && chains.get(other).has(folder));
    if (group.length < 2 || group[0] !== folder) return [];
    const [shortest] = group
      .slice(1)
      .map(other => [...chains.get(folder).get(other), ...chains.get(other).get(folder)])
      .toSorted((left, right) => left.length - right.length);
    return [`These folders import each other: ${group.join(', ')}${shortest.map(describe).join('')}`];
  });
}

const root = process.argv[2] ?? join(import.meta.dirname, '../src');
const files = readdirSync(root, { recursive: true })
  .filter(name => /\.[cm]?ts$/.test(name))
  .map(name => name.replaceAll(sep, '/'))
  .toSorted();
const imports = files.flatMap(file => importsOf(root, file));
const problems = [...unlistedLayers(files), ...upwardImports(imports), ...folderRings(imports)];
if (problems.length > 0) {
  console.error(problems.join('\n\n'));
  process.exitCode = 1;
}
