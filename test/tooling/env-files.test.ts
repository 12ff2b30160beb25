import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { CHECKOUT, project } from '../support/project.ts';

const PROGRAM = `import { DbContext } from 'relata';
  import { connect } from 'relata/connect';
  const interceptors = [{ commandExecuting: ({ endpoint }) => console.log(endpoint.database) }];
  await new DbContext(await connect(), { interceptors }).database.sqlQuery\`SELECT 1\`;`;

/** The file that the command would drop and the one that the library opens, or else their errors. */
function databasesOf(files, variables = {}) {
  const app = project({ 'package.json': {}, 'open.mjs': PROGRAM, ...files });
  const env = { DATABASE_URL: undefined, NODE_ENV: undefined, ...variables };
  const { stderr: command } = app.node([join(CHECKOUT, 'dist/esm/cli.js'), 'database', 'drop'], { env });
  const { stdout, stderr } = app.node(['open.mjs'], { env });
  const made = readdirSync(app.root).filter(name => !/^(\.env|node_modules|package\.json|open\.mjs)/.test(name));
  return { command: /would delete (.*?),/.exec(command)?.[1] ?? command, library: stdout || stderr, made, stderr };
}

describe('the .env files', () => {
  const GIVE = [
    ['a reference to a later variable', { '.env': 'DATABASE_URL=$OTHER\nOTHER=${NAME}.db\nNAME=a' }, {}, 'a.db'],
    ['a default', { '.env': 'EMPTY=\nDATABASE_URL=${NAME:-${EMPTY:-dev}}${EMPTY:+x}.db' }, {}, 'dev.db'],
    ['the environment first', { '.env': 'NAME=a\nDATABASE_URL=${NAME}.db' }, { NAME: 'b' }, 'b.db'],
    ['a dollar sign that names nothing', { '.env': 'B=x\nDATABASE_URL=a$nothing\\$B.db' }, {}, 'a$nothing$B.db'],
    ['single quotes', { '.env': "B=x\nDATABASE_URL='a$B#.db'" }, {}, 'a$B#.db'],
    [
      '.env.local over .env',
      { '.env': 'DATABASE_URL=shared.db', '.env.local': 'DATABASE_URL=local.db' },
      {},
      'local.db',
    ],
    ['a value from another file', { '.env': 'DATABASE_URL=${NAME}.db', '.env.local': 'NAME=mine' }, {}, 'mine.db'],
    [
      'the file of the tests over .env.local',
      { '.env.test': 'DATABASE_URL=test.db', '.env.local': 'DATABASE_URL=local.db' },
      { NODE_ENV: 'test' },
      'test.db',
    ],
  ];
  for (const [title, files, variables, file] of GIVE) {
    it(`give the command and the library one database: ${title}`, () => {
      const { command, library, made } = databasesOf(files, variables);
      assert.deepEqual([command, library, made], [file, file, [file]]);
    });
  }

  const REFUSED = [
    [{ '.env': 'DATABASE_URL=$UNSET' }, {}, /variable UNSET/],
    [{ '.env': 'A=$DATABASE_URL\nDATABASE_URL=$A' }, {}, /variable DATABASE_URL/],
    [{ '.env': 'DATABASE_URL=my#1.db' }, {}, /has a # in DATABASE_URL/],
    [{ '.env': 'DATABASE_URL="C:\\new\\app.db"' }, {}, /line break/],
    [
      { '.env.production': 'DATABASE_URL=a.db', '.env.local': 'DATABASE_URL=b.db' },
      { NODE_ENV: 'production' },
      /different values/,
    ],
  ];
  for (const [files, variables, message] of REFUSED) {
    it(`are refused by both, and no file is made: ${message.source}`, () => {
      const { command, library, made } = databasesOf(files, variables);
      assert.match(command, message);
      assert.match(library, message);
      assert.deepEqual(made, []);
    });
  }

  it('say that the one for development was passed over', () => {
    const { library, stderr } = databasesOf({ '.env': 'DATABASE_URL=a.db', '.env.development': 'DATABASE_URL=b.db' });
    assert.equal(library, 'a.db');
    assert.match(stderr, /\.env\.development is not used, because NODE_ENV is not set/);
  });
});
