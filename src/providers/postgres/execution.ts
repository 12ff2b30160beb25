// Statements, streams and transactions on one server.
import { commitOutcome, connectionLost, transactionAborted, transactionEnded } from '../../errors/database-errors.js';
import type { RelataError } from '../../errors/errors.js';
import {
  command as plain,
  type Command,
  type DriverTransaction,
  mayWrite,
  type Result,
  type Row,
} from '../../sql/driver.js';
import type { Connection } from './connection.js';
import type { Server } from './server.js';

export async function runOn(server: Server, command: Command, isSecondTry = false): Promise<Result> {
  const connection = await server.connect(command.signal);
  let leftTransactionOpen = false;
  try {
    const result = await connection.run(command);
    leftTransactionOpen = result.tag === 'BEGIN' || result.tag === 'START';
    return result;
  } catch (error) {
    if (isSecondTry || (error as RelataError)?.code !== 'stale-statement')
      throw mayWrite(command) ? commitOutcome(error) : error;
  } finally {
    connection.release(leftTransactionOpen);
  }
  return runOn(server, command, true);
}

export async function* streamOn(server: Server, command: Command): AsyncGenerator<readonly Row[]> {
  const transaction = await beginOn(server, '', false);
  let keepsWrites = mayWrite(command);
  try {
    yield* transaction.stream(command);
  } catch (error) {
    keepsWrites = false;
    throw error;
  } finally {
    await (keepsWrites ? transaction.commit() : transaction.rollback());
  }
}

/** `mode` is what follows BEGIN. */
export async function beginOn(server: Server, mode: string, isRepeatable: boolean): Promise<DriverTransaction> {
  const connection = await server.connect();
  try {
    await connection.begin(mode);
  } catch (error) {
    connection.release(true);
    throw error;
  }
  return transactionOn(connection, isRepeatable);
}

function transactionOn(connection: Connection, isRepeatable: boolean): DriverTransaction {
  let isOpen = true;
  // A prepared statement that a schema change has outdated fails its transaction, so only one that can be repeated uses any.
  const run = (command: Command): Promise<Result> =>
    isOpen ? connection.run(command, isRepeatable) : Promise.reject(transactionEnded());
  return {
    run,
    stream: command => connection.stream(command, run),
    copy: (...args) => (isOpen ? connection.copy(...args) : Promise.reject(transactionEnded())),
    async commit() {
      if (!isOpen) throw transactionEnded();
      isOpen = false;
      try {
        if (connection.isBroken) throw connectionLost();
        const { tag } = await connection.run(plain('COMMIT')).catch(error => Promise.reject(commitOutcome(error)));
        // After a failed statement the server answers COMMIT by rolling back, and reports no error.
        if (tag !== 'COMMIT') throw transactionAborted();
      } finally {
        connection.release();
      }
    },
    async rollback() {
      if (!isOpen) return;
      isOpen = false;
      // Where ROLLBACK fails, closing the connection has the same effect.
      const failed = await connection.run(plain('ROLLBACK')).then(
        () => false,
        () => true,
      );
      connection.release(failed);
    },
  };
}
