// Only the commands' options are here. Their work is loaded when one runs, which keeps the others quick to start.
import { type Command, InvalidArgumentError, Option } from 'commander';
import { withContextOption, withJsonOption, withUrlOption } from '../project/command-options.js';

const collect = (value: string, earlier: readonly string[] = []): string[] => [...earlier, value];

function parseDepth(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('It must be a whole number, 0 or more.');
  return Number(text);
}

function withSelectionOptions(command: Command): Command {
  return command
    .option('-t, --table <pattern>', 'only this table or view; * stands for any text; may be repeated', collect)
    .option('--schema <pattern>', 'only the tables of this schema; may be repeated', collect)
    .option('--exclude <pattern>', 'leave this table or view out; may be repeated', collect)
    .option('--constraint-names', 'heed all names of keys and indexes, even those that the server made up')
    .option('--no-constraint-names', 'heed none of them')
    .option('--notes', 'list what the database has that a model cannot describe, such as triggers');
}

export function addInspectionCommands(program: Command, database: Command): void {
  const scaffold = program
    .command('scaffold')
    .description('write classes and a context for an existing database')
    .option('-o, --out <folder>', 'where to write them', 'model')
    .option('--name <class>', "the context's name (default: after the database)")
    .option('-f, --force', 'overwrite files that are there');
  withJsonOption(withSelectionOptions(withUrlOption(scaffold)))
    .option('--no-scan', "trust the columns' declared types, and read no rows")
    .addHelpText('after', '\nExample:\n  relata scaffold --url postgres://app@localhost/shop --out src/model')
    .action(async options => (await import('../scaffold/command.js')).scaffoldCommand(options));

  const diff = database.command('diff').description('compare a live database with the model');
  withJsonOption(withSelectionOptions(withUrlOption(withContextOption(diff))))
    .addHelpText('after', '\nThe exit code is 0 if they match, 2 if they differ, and 1 if they could not be compared.')
    .action(async options => (await import('../diff/command.js')).diffCommand(options));

  const explain = program
    .command('explain')
    .description('show each relationship, and the convention, annotation or call behind each of its facts')
    .argument('[class]', 'show only the relationships of this class, and what deleting a row of it reaches');
  withJsonOption(withContextOption(explain)).action(async (name, options) =>
    (await import('../explain/command.js')).explainCommand(name, options),
  );

  const diagram = program
    .command('diagram')
    .description('draw the model as Mermaid, SVG or an interactive HTML page')
    .argument('[classes...]', 'draw only these classes and their neighbours')
    .option('-o, --out <file>', 'the file to write: .html, .svg, .mmd or .md (default: standard output)')
    .addOption(
      new Option('--format <format>', "(default: by the file's name, or else mermaid)").choices([
        'mermaid',
        'svg',
        'html',
      ]),
    )
    .option('--depth <steps>', 'how many relationships away a neighbour may be (default: 1)', parseDepth)
    .option('--exclude <class>', 'leave this class out, and reach no neighbours through it; may be repeated', collect)
    .option('--keys-only', 'leave out the columns that are in no key or foreign key')
    .option('-f, --force', 'overwrite a file that is not a diagram');
  withContextOption(diagram)
    .addHelpText(
      'after',
      '\nExamples:\n  relata diagram --out model.html\n  relata diagram Order Customer --out orders.svg\n  relata diagram Order --depth 2 --exclude User',
    )
    .action(async (names, options) => {
      if (options.depth !== undefined && names.length === 0)
        diagram.error(
          "error: option '--depth <steps>' needs a class to start from, as in: relata diagram Order --depth 2",
        );
      await (await import('../diagram/command.js')).diagramCommand(names, options);
    });
}
