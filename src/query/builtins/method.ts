import { describe } from '../symbolic/scalars.js';
import type { Translation } from '../symbolic/translation.js';
import type { Host, Value } from '../symbolic/values.js';

export type Method<Receiver> = (translation: Translation, receiver: Receiver, args: readonly Value[]) => Value;

/** A table of methods, each with the most arguments that it can translate. More would be silently ignored. */
export type Methods<Receiver> = Readonly<Record<string, readonly [maxArguments: number, translate: Method<Receiver>]>>;

export function callFrom<Receiver extends Value>(
  methods: Methods<Receiver>,
  translation: Translation,
  receiver: Receiver,
  name: string,
  args: readonly Value[],
): Value {
  if (!Object.hasOwn(methods, name)) {
    return translation.refuse(
      `${name}() of ${describe(receiver)} has no SQL form`,
      `${ADVICE[name] ?? 'Select the value and call it afterwards'}. These can be used: ${Object.keys(methods).join(', ')}.`,
    );
  }
  const [maxArguments, translate] = methods[name];
  if (args.length > maxArguments)
    translation.refuse(
      `${name}() has an SQL form only with up to ${maxArguments} argument(s)`,
      'Leave the others out.',
    );
  return translate(translation, receiver, args);
}

const LOCAL_TIME = "That depends on the process's time zone, so use its UTC form";
const ADVICE: Partial<Record<string, string>> = {
  ...Object.fromEntries(
    ['FullYear', 'Month', 'Date', 'Day', 'Hours', 'Minutes', 'Seconds'].map(part => [
      `get${part}`,
      `${LOCAL_TIME}, getUTC${part}()`,
    ]),
  ),
  match: 'For a pattern, use sql.like(text, pattern)',
  search: 'For a pattern, use sql.like(text, pattern)',
  replace: 'Use replaceAll',
};

export function argument(translation: Translation, args: readonly Value[], index: number): Value {
  return args[index] ?? translation.refuse('an argument is missing', 'Give the call its arguments.');
}

/** A position or count that is known before the query runs, cut to a whole number as JavaScript cuts it. */
export function wholeArgument(translation: Translation, value: Value): Host {
  if (value.kind !== 'host')
    return translation.refuse('this position depends on the row', 'Use a number or a variable.');
  if (typeof translation.checkDefined(value).sample !== 'number') translation.mismatch(describe(value), 'a position');
  return translation.derive([value], (position: number) =>
    Math.max(-Number.MAX_SAFE_INTEGER, Math.min(Math.trunc(position) || 0, Number.MAX_SAFE_INTEGER)),
  );
}
