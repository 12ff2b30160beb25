// The sequences that generated keys come from.
import type { KeySource, WriteDialect } from '../../sql/dialect.js';
import type { TableName } from '../../sql/nodes.js';
import { block } from './blocks.js';
import { textLiteral } from './types.js';

/** Up to this many keys are passed over by drawing them, which no other session can disturb. */
const NEAR = 1000;
/** A role that may draw keys but not set the sequence draws at most this many. */
const MOST_DRAWN = 1_000_000;

const NEXT_VALUE = textLiteral("^nextval[(]'((?:[^']|'')*)'::regclass[)]$");

type KeyStatements = Pick<WriteDialect, 'reserveKeys' | 'skipKeys' | 'keyCheck'>;

export function keyStatements(nameLiteral: (name: TableName) => string): KeyStatements {
  /** A column may own a sequence that its default no longer uses. Any default but a bare `nextval` gives NULL. */
  function sequenceOf({ table, column, shared }: KeySource): string {
    if (shared) return `${nameLiteral(shared.sequence)}::regclass`;
    const [tableName, columnName] = [nameLiteral(table), textLiteral(column)];
    const inDefault = `replace(substring(pg_get_expr(adbin, adrelid) FROM ${NEXT_VALUE}), '''''', '''')`;
    return (
      `(SELECT CASE attidentity WHEN '' THEN ${inDefault} ELSE pg_get_serial_sequence(${tableName}, ${columnName}) END ` +
      'FROM pg_attribute LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum) ' +
      `WHERE attrelid = ${tableName}::regclass AND attname = ${columnName})::regclass`
    );
  }

  /** A row if the sequence may yet reach `highest`: `keys` is how many it must pass, or NULL if the role may not look. */
  const lagOf = (source: KeySource, highest: string): string =>
    "SELECT seqrelid AS id, seqincrement AS step, highest, CASE WHEN has_sequence_privilege(seqrelid, 'SELECT, USAGE') THEN " +
    'div(highest - coalesce(pg_sequence_last_value(seqrelid), seqstart::numeric - seqincrement), seqincrement) END AS keys, ' +
    "has_sequence_privilege(seqrelid, 'UPDATE') AS may_set, has_sequence_privilege(seqrelid, 'USAGE, UPDATE') AS may_draw " +
    `FROM pg_sequence, CAST(${highest} AS numeric) AS highest ` +
    `WHERE seqrelid = ${sequenceOf(source)} AND seqincrement > 0 AND highest <= seqmax`;

  const canMove = (lag: string): string => `(${lag}.may_set OR (${lag}.may_draw AND ${lag}.keys <= ${MOST_DRAWN}))`;

  return {
    // Inserting into an identity column needs no right to its sequence, so a role may well lack one.
    reserveKeys: (source, count) =>
      `WITH series AS MATERIALIZED (SELECT id FROM (SELECT ${sequenceOf(source)} AS id OFFSET 0) AS named ` +
      `WHERE has_sequence_privilege(id, 'USAGE, UPDATE')) SELECT nextval((SELECT id FROM series)) FROM generate_series(1, ${count})`,

    keyCheck: {
      sql: (source, highest) =>
        `SELECT ${canMove('lag')} IS TRUE, set_config('relata.highest_key', highest::text, true) ` +
        `FROM (${lagOf(source, highest)}) AS lag WHERE (keys > 0) IS NOT FALSE`,
      highest: "current_setting('relata.highest_key')",
    },

    // `setval` can move a sequence back, so those who call it take turns. Undoing the block frees the lock at once, and
    // leaves the sequence as it is.
    skipKeys: (source, highest) =>
      block(
        [
          'DECLARE lag record; drawn bigint; BEGIN',
          `  ${lagOf(source, highest)} INTO lag;`,
          `  IF ${canMove('lag')} AND (lag.keys > 0) IS NOT FALSE THEN`,
          "    PERFORM pg_advisory_xact_lock(hashtext('relata keys'), lag.id::int);",
          '    drawn := nextval(lag.id);',
          '    lag.keys := div(lag.highest - drawn, lag.step);',
          `    IF lag.may_set AND lag.keys > ${NEAR} THEN PERFORM setval(lag.id, (drawn + lag.keys * lag.step)::bigint);`,
          '    ELSE FOR n IN 1..greatest(lag.keys, 0) LOOP EXIT WHEN nextval(lag.id) > lag.highest - lag.step; END LOOP;',
          '    END IF;',
          "    RAISE SQLSTATE 'RL000';",
          '  END IF;',
          "EXCEPTION WHEN SQLSTATE 'RL000' THEN END",
        ].join('\n'),
        'keys',
      ),
  };
}
