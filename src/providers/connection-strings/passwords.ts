const IN_URL = /(\/\/[^\s:/]*:).*@/g;
const QUOTED = String.raw`"(?:[^"\n]|"")*"|'(?:[^'\\\n]|\\.|'')*'`;
const IN_QUERY = /([?&][\w-]*(?:password\d?|pwd)=)[^&\n]*/gi;
const IN_LIST = new RegExp(String.raw`((?<![?&\w-])[\w-]*(?:password|pwd|psw)\s*=\s*)(?:${QUOTED}|[^;\n]*)`, 'gi');

/** Text with the password of any URL or connection string in it replaced by stars. */
export function hidePasswords(text: string): string {
  return text.replace(IN_URL, '$1***@').replace(IN_QUERY, '$1***').replace(IN_LIST, '$1***');
}
