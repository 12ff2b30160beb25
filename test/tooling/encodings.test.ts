import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { describe, it } from 'node:test';
import { output, project } from '../support/project.ts';

const modelWith = (seed, comment = '') => `import { DbContext, type ModelBuilder } from 'relata'; // ${comment}
  export class Note { id!: number; text = ''; }
  export class Db extends DbContext {
    notes = this.set(Note);
    onModelCreating(model: ModelBuilder) { model.entity(Note).hasData({ id: 1, text: '${seed}' }); }
  }`;

const projectWith = bytes => project({ 'package.json': { type: 'module' }, 'db.ts': bytes });

describe('a source file', () => {
  const utf16 = Buffer.from(`\uFEFF${modelWith('Café \uFFFD')}`, 'utf16le');
  for (const [encoding, bytes] of Object.entries({ 'UTF-16LE': utf16, 'UTF-16BE': Buffer.from(utf16).swap16() })) {
    it(`in ${encoding} is found and read by the command`, () => {
      const app = projectWith(bytes);
      output(app.cli('migrations', 'add', 'Initial'));
      assert.match(
        output(app.cli('migrations', 'script', '--provider', 'sqlite', '--context', 'db.ts')),
        /'Café \uFFFD'/,
      );
    });
  }

  it('in Windows-1252 is refused by the command and the loader, before anything is written', () => {
    const app = projectWith(Buffer.from(modelWith('Café'), 'latin1'));
    for (const { stderr } of [app.cli('migrations', 'add', 'Initial'), app.cli('generate'), app.run('db.ts')])
      assert.match(stderr, /db\.ts:5 .*not UTF-8[^]*Save it as UTF-8/);
    assert.ok(!existsSync(app.path('migrations')));
  });

  it('in Windows-1252 is read if only a comment shows it', () => {
    output(projectWith(Buffer.from(modelWith('Cafe', 'Café'), 'latin1')).run('db.ts'));
  });
});
