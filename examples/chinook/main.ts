// node --import relata/register examples/chinook/main.ts chinook.sqlite [the URL of an empty database]
import { copyFileSync, existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { connect } from 'relata/connect';
import { sqlite } from 'relata/sqlite';
import { Chinook } from './model.ts';
import { answerQuestions, copyAll } from './questions.ts';

const [file, url] = process.argv.slice(2);
if (!file || !existsSync(file)) {
  console.error("Give the path of Chinook's SQLite file, and optionally the URL of an empty database to copy it to.");
  process.exit(2);
}

const folder = mkdtempSync(join(tmpdir(), 'chinook-'));
const copy = join(folder, 'chinook.sqlite');
copyFileSync(file, copy);

try {
  await using source = sqlite(copy, { readOnly: true });
  console.log('SQLite:', await answerQuestions(new Chinook(source)));

  if (url) {
    await using target = await connect(url);
    await new Chinook(target).database.ensureCreated();
    console.log(`Copied ${await copyAll(new Chinook(source), new Chinook(target))} rows.`);
    console.log(`${target.provider}:`, await answerQuestions(new Chinook(target)));
  }
} finally {
  rmSync(folder, { recursive: true });
}
