import { badSetting, badUrl, unsupportedSetting, warnOfSetting } from '../../errors/connection-errors.js';

export interface Setting {
  /** As it was written. */
  readonly name: string;
  readonly value: string;
}

/** `SSL Mode`, `ssl-mode` and `sslmode` are one name. */
export const normalName = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, '');

const FLAGS = { true: true, yes: true, on: true, 1: true, false: false, no: false, off: false, 0: false };

/** Passing over one of these could leave a connection unprotected, or send it to the wrong tables. */
const MUST_BE_UNDERSTOOD = /ssl|tls|crypt|cert|secur|verif|sch?ema|search|readonly/;

/** Timers take 32 bits. */
const NEARLY_FOR_EVER = 2 ** 31 - 1000;

/** The named values of a connection string. A provider takes those that it knows, and must then account for the rest. */
export class Settings {
  readonly #left = new Map<string, Setting>();

  constructor(settings: Iterable<Setting>) {
    for (const setting of settings) this.#left.set(normalName(setting.name), setting);
  }

  has(...names: string[]): boolean {
    return names.some(name => this.#left.has(normalName(name)));
  }

  /** Gives a setting a value, unless it has one. */
  fillIn(name: string, value: string | undefined): void {
    if (value && !this.has(name)) this.#left.set(normalName(name), { name, value });
  }

  /** The first of these that has a value. All of them count as understood. */
  take(...names: string[]): Setting | undefined {
    const found = names.map(name => this.#left.get(normalName(name)));
    for (const name of names) this.#left.delete(normalName(name));
    return found.find(setting => setting?.value);
  }

  text(...names: string[]): string | undefined {
    return this.take(...names)?.value;
  }

  /** What a word stands for. The keys of `meanings` are spelled as `normalName` gives them. */
  choice<T>(meanings: Readonly<Record<string, T>>, ...names: string[]): T | undefined {
    const setting = this.take(...names);
    if (!setting) return undefined;
    const word = normalName(setting.value);
    if (Object.hasOwn(meanings, word)) return meanings[word];
    throw badSetting(setting.name, `one of: ${Object.keys(meanings).join(', ')}`);
  }

  flag(...names: string[]): boolean | undefined {
    return this.choice(FLAGS, ...names);
  }

  count(...names: string[]): number | undefined {
    const setting = this.take(...names);
    if (setting && !/^\d{1,10}$/.test(setting.value)) throw badSetting(setting.name, 'a whole number');
    return setting && Number(setting.value);
  }

  /** A limit in seconds, as milliseconds. Zero stands for none. */
  timeout(...names: string[]): number | undefined {
    const seconds = this.count(...names);
    return seconds === undefined ? undefined : Math.min(seconds * 1000 || Infinity, NEARLY_FOR_EVER);
  }

  refuse(advice: string, ...names: string[]): void {
    const setting = this.take(...names);
    if (setting) throw unsupportedSetting(setting.name, advice);
  }

  /** Hosts put marks of their own into a URL, so there an unknown name that looks harmless gets only a warning. */
  finish(form: 'url' | 'list'): void {
    for (const [normal, { name }] of this.#left) {
      // Anything but a word is more likely the end of a password that needed quotes.
      if (!/^[a-z]{3,}\d?$/.test(normal.replaceAll('.', '')) && form === 'list')
        throw badUrl('has a setting that Relata does not know', 'Put a value that holds ; or a space in quotes.');
      if (form === 'list' || MUST_BE_UNDERSTOOD.test(normal))
        throw unsupportedSetting(name, 'Correct its spelling, or leave it out.');
      warnOfSetting(`The database URL has the setting "${name}", which Relata does not know and has left out.`);
    }
  }
}
