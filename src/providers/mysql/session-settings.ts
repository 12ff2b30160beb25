// MySQL runs what is inside /*!80000 … */, and MariaDB what is inside /*M! … */. Each takes the other's for a comment.
export const onMysql = (sql: string): string => `/*!80000 ${sql} */`;
export const onMariaDb = (sql: string): string => `/*M! ${sql} */`;

/** Names the collation that compares by code point and does not ignore trailing spaces. */
const withExactCollation = (clause: (name: string) => string): string =>
  `${onMysql(clause('utf8mb4_0900_bin'))} ${onMariaDb(clause('utf8mb4_nopad_bin'))}`;

export const EXACT_ORDER = withExactCollation(name => `COLLATE ${name}`);
export const EXACT_TEXT = `CHARACTER SET utf8mb4 ${EXACT_ORDER}`;

const MODES = [
  // A value that does not fit is an error, in tables of every engine.
  'STRICT_ALL_TABLES',
  'NO_ZERO_DATE',
  'NO_ZERO_IN_DATE',
  'NO_ENGINE_SUBSTITUTION',
  'NO_AUTO_VALUE_ON_ZERO',
  'NO_UNSIGNED_SUBTRACTION',
  // The SQL in a model, such as a check constraint, then means what it means on the other databases.
  'ANSI_QUOTES',
  'PIPES_AS_CONCAT',
];

const SETTINGS = [
  `sql_mode = '${MODES.join(',')}'`,
  "time_zone = '+00:00'",
  'autocommit = 1',
  'sql_auto_is_null = 0',
  'sql_select_limit = 18446744073709551615',
  // At each of these limits the server would cut a result short, with no more than a warning.
  'group_concat_max_len = 1073741824',
  'max_sort_length = 16384',
  `${onMysql('cte_max_recursion_depth')} ${onMariaDb('max_recursive_iterations')} = 4294967295`,
  // MySQL takes the result of GREATEST for a decimal.
  'sort_buffer_size = CAST(GREATEST(@@sort_buffer_size, 4194304) AS UNSIGNED)',
  // The reader of a stream may take its time.
  'net_write_timeout = 3600',
  withExactCollation(name => `collation_connection = '${name}'`),
];

/** What every connection runs first, so that nothing hangs on how the server is configured. */
export const SESSION_SETTINGS = `SET ${SETTINGS.join(', ')}`;
