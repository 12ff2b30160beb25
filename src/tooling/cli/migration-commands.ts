// Only the commands' options are here. Their work is loaded when one runs.
import { type Command, InvalidArgumentError, Option } from 'commander';
import { PROVIDER_NAMES } from '../../providers/connection-strings/provider-of.js';
import { withContextOption, withJsonOption, withUrlOption } from '../project/command-options.js';

const authoring = () => import('../migrations/authoring-commands.js');
const applying = () => import('../migrations/database-commands.js');

function withProjectOptions(command: Command): Command {
  return withContextOption(command).option(
    '-d, --dir <folder>',
    'where the migrations are (default: migrations, beside the context)',
  );
}

const withDatabaseOptions = (command: Command): Command => withJsonOption(withUrlOption(withProjectOptions(command)));

const examples = (...lines: string[]): string => `\nExamples:${lines.map(line => `\n  relata ${line}`).join('')}`;

function seconds(text: string): number {
  if (!/^\d+(\.\d+)?$/.test(text)) throw new InvalidArgumentError('It must be a number of seconds.');
  return Number(text);
}

function addAuthoringCommands(migrations: Command): void {
  const add = migrations
    .command('add')
    .description("write a migration for the model's changes")
    .argument('<name...>', 'what it does, in any words')
    .option(
      '-r, --rename <old=new>',
      'a table, table.column or class was renamed; may be repeated',
      (flag, earlier: string[] = []) => [...earlier, flag],
    )
    .option('--accept-data-loss', 'write it even though it can lose data');
  withJsonOption(withProjectOptions(add))
    // Scripts often pass the same options to every command. This one needs no database.
    .addOption(new Option('-u, --url <url>').hideHelp())
    .addHelpText(
      'after',
      examples('migrations add "Add ratings"', 'migrations add "Rename title" --rename posts.title=heading'),
    )
    .action(async (words, options) => (await authoring()).addCommand(words, options));

  withDatabaseOptions(
    migrations.command('remove').description('delete the last migration, unless the database has had it'),
  )
    .option('-f, --force', 'delete its files without asking the database')
    .action(async options => (await authoring()).removeCommand(options));

  withJsonOption(
    withProjectOptions(migrations.command('check').description('fail if the model has changes with no migration')),
  )
    .addOption(new Option('-u, --url <url>').hideHelp())
    .action(async options => (await authoring()).checkCommand(options));

  withProjectOptions(
    migrations.command('index').description('write the index of the migrations again, as after a merge'),
  ).action(async options => (await authoring()).indexCommand(options));
}

export function addMigrationCommands(program: Command, database: Command): void {
  const migrations = program.command('migrations').description('write and manage migrations');
  addAuthoringCommands(migrations);

  withDatabaseOptions(
    migrations.command('list').description('list the migrations, and which of them the database has had'),
  )
    .option('--no-connect', 'list only the files')
    .action(async options => (await applying()).listCommand(options));

  const script = migrations
    .command('script')
    .description('print the SQL that leads from one migration to another, in either direction')
    .argument('[from]', 'the last migration that the database has had (default: 0, which is none)')
    .argument('[to]', 'the last that it is to have (default: the latest)')
    .addOption(new Option('-p, --provider <name>', '(default: that of the database)').choices(PROVIDER_NAMES))
    .option('-i, --idempotent', 'fail unless the script can skip what is applied already, as it does by default')
    .option('--no-idempotent', 'write plain statements')
    .option('-o, --out <file>', 'write it to a file');
  withUrlOption(withProjectOptions(script))
    .addHelpText(
      'after',
      examples('migrations script --provider postgres --out deploy.sql', 'migrations script AddRatings Initial'),
    )
    .action(async (from, to, options) => (await applying()).scriptCommand(from, to, options));

  const baseline = migrations
    .command('baseline')
    .description('adopt an existing database: record migrations as applied, without running them')
    .argument(
      '[target]',
      'the last migration that the database matches (default: the first, written if there is none)',
    );
  withDatabaseOptions(baseline).action(async (target, options) => (await applying()).baselineCommand(target, options));

  const update = database
    .command('update')
    .description('apply the pending migrations, or go up or down to one')
    .argument('[target]', 'the name or id of the migration to stop at; 0 reverts all')
    .option('--accept-data-loss', 'let reverting drop tables, columns and rows')
    .option('--accept-edits', 'record that applied migrations that were edited are right as they are now')
    .option('--lock-timeout <seconds>', "how long to wait for another process's migration (default: 60)", seconds)
    .option('-v, --verbose', 'print each statement');
  withDatabaseOptions(update)
    .addHelpText('after', examples('database update --url blog.db', 'database update Initial --accept-data-loss'))
    .action(async (target, options) => (await applying()).updateCommand(target, options));

  const drop = database.command('drop').description('delete the database, with all that is in it');
  withJsonOption(withUrlOption(withContextOption(drop)))
    .option('-f, --force', 'do not ask first')
    .action(async options => (await applying()).dropCommand(options));
}
