import { rawParameter } from '../query/plain-codecs.js';
import type { SqlFragment } from '../query/sql-helpers.js';
import type { Dialect } from '../sql/dialect.js';
import { command, type Command, type Result } from '../sql/driver.js';
import type { Session } from './session.js';

/** A statement of the user's own, with its values as parameters. */
export function rawCommand({ parts }: SqlFragment, dialect: Dialect): Command {
  const parameters: unknown[] = [];
  const pieces = parts.map(part => {
    if (typeof part === 'string') return part;
    return 'identifier' in part
      ? dialect.quote(part.identifier)
      : dialect.placeholder(parameters.push(rawParameter(part.value, dialect)) - 1);
  });
  return command(pieces.join(''), parameters);
}

export function runRaw(session: Session, fragment: SqlFragment): Promise<Result> {
  const statement = rawCommand(fragment, session.model.dialect);
  return session.transactions.exclusively(() => session.run(statement));
}
