// The compilers, bundlers, runtimes and frameworks that Relata is tested with. They are large, so they have a package
// of their own, which running this file installs unless it is up to date.
import { execSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

export const TOOLBOX = join(import.meta.dirname, 'toolbox');

/** A file of one of the tools. */
export const toolPath = path => join(TOOLBOX, 'node_modules', path);

/** Keeps every tool from reporting its use or looking for updates. */
export const QUIET = {
  DO_NOT_TRACK: '1',
  NEXT_TELEMETRY_DISABLED: '1',
  NO_UPDATE_NOTIFIER: '1',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_update_notifier: 'false',
};

export function installToolbox() {
  const lock = readFileSync(join(TOOLBOX, 'package-lock.json'), 'utf8');
  const installed = toolPath('.installed-lock.json');
  if (existsSync(installed) && readFileSync(installed, 'utf8') === lock) return;
  execSync('npm ci --prefer-offline', { cwd: TOOLBOX, stdio: 'inherit', env: { ...process.env, ...QUIET } });
  writeFileSync(installed, lock);
}

if (process.argv[1] === import.meta.filename) installToolbox();
