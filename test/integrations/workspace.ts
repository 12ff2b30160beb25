import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { TOOLBOX, toolPath } from '../../scripts/toolbox.js';
import { folder, install, pack, SQLITE_DRIVER } from '../support/installing.ts';
import { CHECKOUT, output } from '../support/project.ts';
import { main, PROGRAM, WITH_ARGUMENT } from '../tooling/sources.ts';

const toolVersion = name => JSON.parse(readFileSync(toolPath(`${name}/package.json`), 'utf8')).version;

export const COMPILER_OPTIONS = { strict: true, target: 'es2022', module: 'nodenext', types: ['node'] };

/** The program for toolchains that run no transform. */
export const WITH_SHAPES = { ...PROGRAM, 'main.ts': main(WITH_ARGUMENT, "import './relata.shapes.js';") };

/**
 * Installs the packed package once, and gives a function that makes projects beside it. They lie inside the toolbox,
 * and so find its tools as they would their own.
 */
export function workspace(name) {
  const root = join(TOOLBOX, 'work', name);
  rmSync(root, { recursive: true, force: true });
  process.on('exit', () => rmSync(root, { recursive: true, force: true }));
  const shared = folder(root, { 'package.json': { private: true } });
  // The project has TypeScript 5, so Relata has its own 7. The driver's binary is copied, to save compiling it.
  install(shared, '--ignore-scripts', pack(), SQLITE_DRIVER, `typescript@${toolVersion('typescript')}`);
  const binary = 'node_modules/better-sqlite3/build/Release/better_sqlite3.node';
  cpSync(join(CHECKOUT, binary), shared.path(binary));
  const tsc7 = shared.path('node_modules/relata/node_modules/typescript/bin/tsc');

  return (project, files) => {
    const app = folder(join(root, project), {
      'package.json': { type: 'module' },
      'tsconfig.json': { compilerOptions: COMPILER_OPTIONS },
      ...files,
    });
    return { ...app, tsc7, generate: () => output(app.node(shared.path('node_modules/.bin/relata'), 'generate')) };
  };
}
