import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import dotenv from 'dotenv';
import { unreadableEnvFile, warnOfSetting } from '../../errors/connection-errors.js';
import { unquoted } from './syntax.js';

const URL_VARIABLE = 'DATABASE_URL';

interface Definition {
  readonly file: string;
  readonly value: string;
  /** What follows the equals sign, with its quotes and comment. */
  readonly written: string;
}

type Definitions = ReadonlyMap<string, Definition>;

const isFile = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;

/** The files that count, from the one that yields to all others. */
const namesFor = (mode: string | undefined): string[] =>
  ['.env', ...(mode ? [`.env.${mode}`] : [])].flatMap(name => [name, `${name}.local`]);

/** PowerShell and Notepad write UTF-16, with or without a mark. */
function decode(bytes: Buffer): string {
  if (bytes[0] === 0xff || bytes[1] === 0) return new TextDecoder('utf-16le').decode(bytes);
  if (bytes[0] === 0xfe || bytes[0] === 0) return new TextDecoder('utf-16be').decode(bytes);
  return new TextDecoder().decode(bytes);
}

function definitionsIn(file: string): Definitions {
  if (!isFile(file)) return new Map();
  const text = decode(readFileSync(file));
  // The parser does not say how a value was quoted.
  const lines = text.matchAll(/^[ \t]*(?:export[ \t]+)?([\w.-]+)[ \t]*[=:][ \t]*(.*)/gm);
  const written = new Map([...lines].map(([, name, rest]) => [name, rest]));
  const values = Object.entries(dotenv.parse(text));
  return new Map(values.map(([name, value]) => [name, { file, value, written: written.get(name) ?? '' }]));
}

/** The folders from this one up to the project's package.json. */
function foldersFrom(folder: string): string[] {
  const isTop = existsSync(join(folder, 'package.json')) || folder === dirname(folder);
  return isTop ? [folder] : [folder, ...foldersFrom(dirname(folder))];
}

/** Tools disagree on these two, and a command must not guess which database it changes. */
function checkUrlIsClear(folder: string, mode: string | undefined, chosen: Definition | undefined): void {
  const differing = (name: string): Definition | undefined => {
    const other = definitionsIn(join(folder, name)).get(URL_VARIABLE);
    return other?.value && other.value !== chosen?.value ? other : undefined;
  };
  if (mode && mode !== 'test' && chosen?.file === join(folder, `.env.${mode}`) && differing('.env.local'))
    throw unreadableEnvFile(chosen.file, `and .env.local give different values to ${URL_VARIABLE}. Remove one`);
  const passedOver = mode ? undefined : (differing('.env.development.local') ?? differing('.env.development'));
  if (passedOver) warnOfSetting(`${URL_VARIABLE} in ${passedOver.file} is not used, because NODE_ENV is not set.`);
}

function checkUrlIsWhole({ file, written }: Definition, value: string): void {
  if (value.includes('\uFFFD') || value.includes('\0'))
    throw unreadableEnvFile(file, `is not UTF-8, so ${URL_VARIABLE} cannot be read. Save it as UTF-8`);
  if (/^[^\s"'`#][^#]*(?<!\s)#/.test(written))
    throw unreadableEnvFile(file, `has a # in ${URL_VARIABLE}, which would cut it short. Put the value in quotes`);
}

const REFERENCE = /\\\$|\$([A-Za-z_]\w*)|\$\{(\w+)(?:(:?[-+])((?:[^{}]|\{[^{}]*\})*))?\}/g;

/** Puts values in place of references. One that has no value stays as it is, since a password may hold a dollar sign. */
function expand(text: string, isLiteral: boolean, valueOf: (name: string) => string | undefined): string {
  return text.replace(REFERENCE, (whole, bare?: string, braced?: string, operator?: string, word: string = '') => {
    if (braced === undefined) return isLiteral ? whole : bare ? (valueOf(bare) ?? whole) : '$';
    const value = valueOf(braced);
    if (!operator) return value ?? whole;
    const isSet = operator.startsWith(':') ? Boolean(value) : value !== undefined;
    if (operator.endsWith('+')) return isSet ? expand(word, isLiteral, valueOf) : '';
    return isSet ? value! : expand(word, isLiteral, valueOf);
  });
}

/** The variables of the nearest `.env` files that the environment does not set. */
export function readEnvFiles(): Record<string, string> {
  const mode = process.env.NODE_ENV || undefined;
  const folders = foldersFrom(process.cwd());
  const folder = folders.find(it => namesFor(mode).some(name => isFile(join(it, name)))) ?? folders.at(-1)!;
  const all = new Map(namesFor(mode).flatMap(name => [...definitionsIn(join(folder, name))]));
  const expanded = new Map<string, string | undefined>();

  function valueOf(name: string): string | undefined {
    const definition = all.get(name);
    if (process.env[name] || !definition) return process.env[name];
    if (expanded.has(name)) return expanded.get(name);
    // A variable that refers to itself finds no value.
    expanded.set(name, undefined);
    const value = expand(definition.value, definition.written.startsWith("'"), valueOf);
    expanded.set(name, value);
    return value;
  }

  if (!process.env[URL_VARIABLE]) {
    checkUrlIsClear(folder, mode, all.get(URL_VARIABLE));
    if (all.has(URL_VARIABLE)) checkUrlIsWhole(all.get(URL_VARIABLE)!, valueOf(URL_VARIABLE)!);
  }
  return Object.fromEntries([...all.keys()].filter(name => !process.env[name]).map(name => [name, valueOf(name)!]));
}

/** `DATABASE_URL`, from the environment or else from the `.env` files. */
export function configuredUrl(): string | undefined {
  return unquoted(process.env[URL_VARIABLE] || readEnvFiles()[URL_VARIABLE] || '') || undefined;
}
