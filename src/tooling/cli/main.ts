#!/usr/bin/env node
import { createRequire } from 'node:module';
import { inspect } from 'node:util';
import { Command } from 'commander';
import { RelataError } from '../../errors/errors.js';
import { hidePasswords } from '../../providers/connection-strings/passwords.js';
import { addInspectionCommands } from './inspection-commands.js';
import { hasRunProjectCode } from '../project/load-context.js';
import { addMigrationCommands } from './migration-commands.js';
import { addProjectCommands } from './project-commands.js';

const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };

const program = new Command('relata')
  .description("Entity Framework Core's way of working with relationships, for TypeScript.")
  .version(version)
  .showHelpAfterError()
  // A mistyped option is printed back, with its value.
  .configureOutput({ outputError: (message, write) => write(hidePasswords(message)) });

const database = new Command('database').copyInheritedSettings(program).description('work on a live database');

addProjectCommands(program);
addMigrationCommands(program, database);
addInspectionCommands(program, database);
program.addCommand(database);

try {
  await program.parseAsync();
} catch (error) {
  console.error(
    hidePasswords(error instanceof RelataError ? `error [${error.code}]: ${error.message}` : inspect(error)),
  );
  process.exitCode = 1;
}

// The project's code may have left a timer or a connection open.
if (hasRunProjectCode()) {
  await Promise.all([process.stdout, process.stderr].map(stream => new Promise(done => stream.write('', done))));
  process.exit();
}
