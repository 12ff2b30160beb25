import { lockTimedOut } from '../../errors/migration-errors.js';
import {
  type DataCheck,
  type MigrationDialect,
  type MigrationLock,
  type ScriptSection,
  withSemicolon,
} from '../../schema/migrations/migration-dialect.js';
import { command, type Driver, type Executor } from '../../sql/driver.js';
import { SCHEMA_LOCK } from './dialect.js';
import { errorNumberOf } from './errors.js';
import { MysqlSchemaEditor } from './schema-editor.js';
import { SESSION_SETTINGS } from './session-settings.js';
import { textLiteral } from './types.js';

const NO_SUCH_DATABASE = 1049;
const LONGEST_WAIT = 31_536_000;

async function atomically(connection: Executor, work: (executor: Executor) => Promise<void>): Promise<void> {
  await connection.run(command('BEGIN'));
  try {
    await work(connection);
  } catch (error) {
    await connection.run(command('ROLLBACK')).catch(() => {});
    throw error;
  }
  await connection.run(command('COMMIT'));
}

/** The lock belongs to the connection that runs the statements, so it outlasts one that a killed process left running. */
function lock(driver: Driver, timeout: number): Promise<MigrationLock> {
  return new Promise((resolve, reject) => {
    const lent = driver.withConnection!(async connection => {
      const seconds = Math.min(Math.ceil(timeout / 1000), LONGEST_WAIT);
      const { rows } = await connection.run(command(`SELECT GET_LOCK(${SCHEMA_LOCK}, ${seconds})`));
      if (Number(rows[0][0]) !== 1) throw lockTimedOut(timeout);
      await new Promise<void>(giveBack => {
        const release = (): Promise<void> => {
          giveBack();
          return lent;
        };
        resolve({
          ...connection,
          commit: release,
          rollback: release,
          atomically: work => atomically(connection, work),
        });
      });
      // Closing the connection would free it too, but only some time later.
      await connection.run(command(`DO RELEASE_LOCK(${SCHEMA_LOCK})`)).catch(() => {});
    });
    lent.catch(reject);
  });
}

/** SIGNAL cannot be prepared. A mode that does not exist fails as well, and its name is printed up to a comma. */
function checkStatements({ rows, problem, before = [], after = [] }: DataCheck): string[] {
  const message = textLiteral(problem.replaceAll(',', ''));
  return [
    ...before,
    `SET @relata_problem = IF(EXISTS (SELECT 1 FROM ${rows}), ${message}, NULL)`,
    'SET sql_mode = COALESCE(@relata_problem, @@sql_mode)',
    ...after,
  ];
}

function scriptSection({ steps, order, isDue, isIdempotent }: ScriptSection): string {
  const statements = [order, ...steps].flatMap(step => (typeof step === 'string' ? step : checkStatements(step)));
  if (!isIdempotent) {
    const hasBody = (sql: string): boolean => /^CREATE\b[^]*\bBEGIN\b[^]*;/i.test(sql);
    return statements
      .map(sql => (hasBody(sql) ? `DELIMITER //\n${sql}\n//\nDELIMITER ;` : withSemicolon(sql)))
      .join('\n');
  }
  const ifDue = (sql: string): string =>
    `SET @relata_sql = IF(@relata_due, ${textLiteral(sql)}, 'DO 0');\nPREPARE relata_step FROM @relata_sql;\nEXECUTE relata_step;`;
  return [`SET @relata_due = ${isDue};`, ...statements.map(ifDue)].join('\n');
}

export const migrations: MigrationDialect = {
  isMissingDatabase: error => errorNumberOf(error) === NO_SUCH_DATABASE,
  isTransactional: () => false,
  lock,
  editor: (state, output) => new MysqlSchemaEditor(state, output),
  now: 'UTC_TIMESTAMP(6)',
  hasIdempotentScripts: true,
  scriptHeader: `-- Run this with a client that stops at the first error: mysql app < script.sql\nSET NAMES utf8mb4;\n${SESSION_SETTINGS};`,
  scriptSection,
};
