// A terminal inside a lambda is typed as a promise, and stands for its result.

/** Counts down how far into a selected value terminals are looked for. Related entities would lead on for ever. */
type Depth = [unknown, unknown, unknown];

type HoldsTerminals<T, Left extends unknown[]> = 0 extends 1 & T
  ? false
  : T extends Promise<unknown>
    ? true
    : Left extends [unknown, ...infer Rest]
      ? T extends readonly unknown[]
        ? HoldsTerminals<T[number], Rest>
        : T extends Record<string, unknown>
          ? HoldsTerminals<T[keyof T], Rest>
          : false
      : false;

export type IfHoldsTerminals<T> = true extends HoldsTerminals<T, Depth> ? unknown : never;

/** A selected value, with each terminal's result in its place. */
export type WithResults<T> =
  T extends Promise<infer Result>
    ? Result
    : true extends HoldsTerminals<T, Depth>
      ? { [Name in keyof T]: WithResults<T[Name]> }
      : T;
