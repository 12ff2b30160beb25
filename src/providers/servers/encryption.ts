import { unreadableCertificate } from '../../errors/connection-errors.js';
import { isAtLeast, type TlsMode, type TlsRequest } from '../connection-strings/tls-request.js';

/** Options of Node's `tls.connect`, and whether the server's name is to be checked too. */
export interface TlsSettings {
  readonly options: Readonly<Record<string, unknown>>;
  readonly checksName: boolean;
}

/** How a driver's errors bear on encryption. */
export interface Refusals {
  /** Whether the server has no TLS. */
  lacksTls(error: unknown): boolean;
  /** Whether the server may accept with TLS what it refused without. */
  mayDependOnTls(error: unknown): boolean;
}

/** Reads the files that a request names. */
export function tlsSettingsOf({ mode, files, options }: TlsRequest): TlsSettings {
  const { readFileSync } = process.getBuiltinModule('node:fs');
  const contents = Object.entries(files).flatMap(([option, setting]) => {
    try {
      return setting ? [[option, readFileSync(setting.value)]] : [];
    } catch (error) {
      throw unreadableCertificate(setting!.name, error);
    }
  });
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const rejectUnauthorized = isAtLeast(mode, 'verify-ca') || files.ca !== undefined;
  return {
    options: { ...Object.fromEntries([...contents, ...given]), rejectUnauthorized },
    // Anyone can have a certificate from a public authority, so with those the name alone proves anything.
    checksName: mode === 'verify-full' || (rejectUnauthorized && !files.ca),
  };
}

/** Whether new connections to a server are encrypted. Only `allow` and `prefer` leave that to the server. */
export class Encryption {
  isOn: boolean;
  readonly #isOptional: boolean;
  readonly #refusals: Refusals;

  constructor(mode: TlsMode, refusals: Refusals) {
    this.isOn = isAtLeast(mode, 'prefer');
    this.#isOptional = mode === 'allow' || mode === 'prefer';
    this.#refusals = refusals;
  }

  /** Calls `open`, and if the server may want it, again the other way. The way that works is kept. */
  connect<T>(open: () => Promise<T>): Promise<T> {
    const wasOn = this.isOn;
    return this.#isOptional ? open().catch(error => this.#tryOtherWay(open, wasOn, error)) : open();
  }

  async #tryOtherWay<T>(open: () => Promise<T>, wasOn: boolean, error: unknown): Promise<T> {
    const { lacksTls, mayDependOnTls } = this.#refusals;
    // A wrong password is no reason to send it again in plain text.
    if (!(wasOn ? lacksTls(error) : mayDependOnTls(error))) throw error;
    this.isOn = !wasOn;
    try {
      return await open();
    } catch (second) {
      this.isOn = wasOn;
      throw lacksTls(second) ? error : second;
    }
  }
}
