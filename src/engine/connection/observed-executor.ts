import {
  type Command,
  command as plain,
  type DriverTransaction,
  type Endpoint,
  type Executor,
  type Result,
  type Row,
} from '../../sql/driver.js';
import { inspect } from '../../support/inspect.js';
import type { SessionOptions } from './options.js';
import { warn } from './warnings.js';

export type Target = Executor & Pick<DriverTransaction, 'copy' | 'runEach'>;

export const needsObserving = ({ log, interceptors, commandTimeout, slowQueryThreshold }: SessionOptions): boolean =>
  Boolean(log ?? interceptors?.length) || (commandTimeout ?? slowQueryThreshold) !== undefined;

/** Puts a context's log, command hooks and default timeout around an executor. */
export function observed(target: Target, endpoint: Endpoint, context: object, options: SessionOptions): Target {
  const { log, sensitiveDataLogging, interceptors = [], commandTimeout, slowQueryThreshold = Infinity } = options;
  const withTimeout = (command: Command): Command => ({ ...command, timeout: command.timeout ?? commandTimeout });

  function report(
    outcome: string,
    { sql, parameters }: Pick<Command, 'sql' | 'parameters'>,
    milliseconds: number,
  ): void {
    const isSlow = milliseconds >= slowQueryThreshold;
    if (!log && !isSlow) return;
    const shown = sensitiveDataLogging ? inspect(parameters, { breakLength: Infinity }) : `${parameters.length} hidden`;
    const line = `(${milliseconds.toFixed(1)} ms) ${sql}${parameters.length > 0 ? ` -- parameters: ${shown}` : ''}`;
    log?.(`${outcome} ${line}`);
    if (isSlow) warn(options, { code: 'slow-query', message: `Slow statement ${line}`, sql });
  }

  async function observe<T>(
    { sql, parameters }: Command,
    work: () => Promise<T>,
    rowCountOf: (result: T) => number,
  ): Promise<T> {
    const event = { context, sql, parameters, endpoint };
    for (const interceptor of interceptors) await interceptor.commandExecuting?.(event);
    const start = performance.now();
    let result: T;
    try {
      const wrapped = interceptors.reduceRight(
        (proceed, it) => (it.aroundCommand ? () => it.aroundCommand!(event, proceed) : proceed),
        work,
      );
      result = await wrapped();
    } catch (error) {
      const milliseconds = performance.now() - start;
      report('Failed', event, milliseconds);
      for (const interceptor of interceptors) await interceptor.commandFailed?.({ ...event, milliseconds, error });
      throw error;
    }
    const milliseconds = performance.now() - start;
    report('Executed', event, milliseconds);
    for (const interceptor of interceptors)
      await interceptor.commandExecuted?.({ ...event, milliseconds, rowCount: rowCountOf(result) });
    return result;
  }

  return {
    run: command =>
      observe(
        command,
        () => target.run(withTimeout(command)),
        (result: Result) => result.rowCount,
      ),
    async *stream(command): AsyncGenerator<readonly Row[]> {
      const batches = target.stream(withTimeout(command))[Symbol.asyncIterator]();
      try {
        // A stream is reported once, when its first rows are there.
        let next = await observe(
          command,
          () => batches.next(),
          first => (first.done ? 0 : first.value.length),
        );
        for (; !next.done; next = await batches.next()) yield next.value;
      } finally {
        await batches.return?.();
      }
    },
    runEach:
      target.runEach &&
      (command =>
        observe(
          { ...command, parameters: command.parameters.flat() },
          () => target.runEach!(command),
          counts => counts.reduce((a, b) => a + b, 0),
        )),
    copy:
      target.copy &&
      ((table, columns, rows, { timeout = commandTimeout, ...others }) =>
        observe(
          plain(`COPY ${table.name} (${columns.join(', ')})`),
          () => target.copy!(table, columns, rows, { ...others, timeout }),
          done => (done ? rows.length : 0),
        )),
  };
}
