import { Argument, Command } from 'commander';
import { ConcurrencyError, UniqueConstraintError, ValueError } from 'relata';
import { connect } from 'relata/connect';
import { addMember, addSite, deleteSite, deleteUser } from './administration.ts';
import { Member } from './member.ts';
import { Access, Cms } from './model.ts';
import { Refusal } from './refusal.ts';

await using database = await connect(process.env.DATABASE_URL ?? 'cms.db');
const db = new Cms(database);

const program = new Command('cms').hook('preAction', async () => void (await db.database.ensureCreated()));

program.command('add-site <site>').action(site => addSite(db, site));
program.command('add-member <site> <user>').action((site, user) => addMember(db, site, user));
program.command('delete-site <site>').action(site => deleteSite(db, site));
program.command('delete-user <user>').action(user => deleteUser(db, user));

const pages = program
  .command('page')
  .description("work on a site's pages")
  .requiredOption('--site <site>')
  .requiredOption('--as <user>');
const member = (): Promise<Member> => Member.of(db, pages.opts().site, pages.opts().as);

pages.command('create <slug> <content>').action(async (slug, content) => (await member()).createPage(slug, content));
pages.command('edit <slug> <content>').action(async (slug, content) => (await member()).editPage(slug, content));
pages.command('delete <slug>').action(async slug => (await member()).deletePage(slug));

pages
  .command('grant <slug> <user>')
  .addArgument(new Argument('<access>').choices(['View', 'Edit', 'Manage']))
  .action(async (slug, user, access: keyof typeof Access) => (await member()).grant(slug, user, Access[access]));

pages.command('list').action(async () => {
  for (const { slug, content, lastUpdated, permissions } of await (await member()).listPages()) {
    console.log(`${slug}: ${content} (updated ${lastUpdated.toISOString()})`);
    for (const { user, access } of permissions) console.log(`  ${user}: ${Access[access]}`);
  }
});

pages.command('history <slug>').action(async slug => {
  for (const { revision, content, replacedBy } of await (await member()).history(slug)) {
    console.log(`${revision}: ${content} (replaced by ${replacedBy ?? 'a former user'})`);
  }
});

function explain(error: unknown): string {
  if (error instanceof Refusal) return error.message;
  if (error instanceof ValueError) return `That is not a valid ${error.field}.`;
  if (error instanceof UniqueConstraintError) return `There is already such a ${error.entity}.`;
  if (error instanceof ConcurrencyError) return 'Someone else has just changed that. Try again.';
  throw error;
}

try {
  await program.parseAsync();
} catch (error) {
  console.error(explain(error));
  process.exitCode = 1;
}
