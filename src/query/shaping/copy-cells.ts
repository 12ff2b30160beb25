// Readers that copy other readers' values into a new object or array. They run for every cell, and so are specialized.
import { instantiate } from '../../model/construction.js';
import type { EntityType } from '../../model/metadata.js';
import { keyFromSnapshots, keySource } from '../../model/storage/keys.js';
import { snapshotValue } from '../../model/values/codec.js';
import { access, type CodeWriter, specialize } from '../../support/specialize.js';
import type { CellReader, ValueReader } from './cells.js';
import type { RowReader } from './plan.js';

type Fields = ReadonlyMap<string, RowReader>;

/** The class to make, and the field for each of its constructor's parameters. */
type Constructible = Pick<EntityType, 'class' | 'constructorFields'>;

export function instanceReader({ class: type, constructorFields }: Constructible, fields: Fields): RowReader<object> {
  if (!type) return objectReader(fields);
  const readValues = generalObjectReader(fields);
  const general: RowReader<object> = (row, reading) => instantiate(type, constructorFields, readValues(row, reading));
  return specialize(general, code => {
    const variables = new Map([...fields.keys()].map((name, index) => [name, `field${index}`]));
    function assignment([name, variable]: [string, string]): string {
      const field = `instance${access(name)}`;
      return `${constructorFields.includes(name) ? `if (${field} !== ${variable}) ` : ''}${field} = ${variable};`;
    }
    return code.function(
      'row, reading',
      ...[...fields].map(([name, read]) => `const ${variables.get(name)} = ${sourceOf(code, read)};`),
      `const instance = new ${code.use(type)}(${constructorFields.map(name => variables.get(name!) ?? 'undefined')});`,
      ...[...variables].map(assignment),
      'return instance;',
    );
  });
}

export function objectReader(fields: Fields): RowReader<object> {
  // Written plainly, `__proto__` would set the prototype.
  const keyOf = (name: string): string => (name === '__proto__' ? access(name) : JSON.stringify(name));
  return specialize(generalObjectReader(fields), code => {
    const members = [...fields].map(([name, read]) => `${keyOf(name)}: ${sourceOf(code, read)}`);
    return code.function('row, reading', `return { ${members} };`);
  });
}

export function arrayReader(items: readonly RowReader[]): RowReader<unknown[]> {
  return specialize(
    (row, reading) => items.map(read => read(row, reading)),
    code => code.function('row, reading', `return ${code.array(items.map(read => sourceOf(code, read)))};`),
  );
}

/** Reads one comparable value for the parts of a key, none of which is NULL. */
export function keyReader(parts: readonly ValueReader[]): CellReader {
  return specialize(
    row => keyFromSnapshots(parts.map(read => snapshotValue(read.cell.codec, read(row)))),
    code => {
      const snapshots = parts.map(read => {
        const { snapshot } = read.cell.codec;
        return snapshot ? `${code.use(snapshot)}(${sourceOf(code, read)})` : sourceOf(code, read);
      });
      return code.function('row, reading', `return ${keySource(code, snapshots)};`);
    },
  );
}

function generalObjectReader(fields: Fields): RowReader<Record<string, unknown>> {
  const members = [...fields];
  return (row, reading) => Object.fromEntries(members.map(([name, read]) => [name, read(row, reading)]));
}

/** Copies a cell that is neither NULL nor of an unexpected type, and leaves all else to the reader itself. */
function sourceOf(code: CodeWriter, read: RowReader | ValueReader): string {
  const call = `${code.use(read)}(row, reading)`;
  if (!('cell' in read)) return call;
  const { position, codec, convert } = read.cell;
  const cell = `(value = row[${position}])`;
  if (!codec.readsAsIs) return `(${cell} !== null ? ${code.use(convert)}(value) : ${call})`;
  const isAsIs =
    codec.readsAsIs === 'int'
      ? `typeof ${cell} === 'number' && (value | 0) === value`
      : `typeof ${cell} === '${codec.readsAsIs}'`;
  return `(${isAsIs} ? value : ${call})`;
}
