/** The functions that each provider's `arithmetic.ts` spells. */
export type ArithmeticFunction =
  /** These work on signed 64-bit integers. A shift is by 0 to 63 places, and to the right it keeps the sign. */
  | 'bitAnd'
  | 'bitOr'
  | 'bitXor'
  | 'shiftLeft'
  | 'shiftRight'
  /** Bytes, and a position from 0 that lies within them. */
  | 'byteAt'
  /** Bytes, and a number from 0 to 255. */
  | 'hasByte'
  /** At least 0, and less than 1. */
  | 'random'
  /** Of a whole number of milliseconds since 1970, within the years 1 to 9999. */
  | 'millisecondsToInstant'
  /** The milliseconds since 1970 at the start of the month that is this many after January 1970. */
  | 'utcMonthStart'
  /** These give a JSON value. */
  | 'integerToJson'
  | 'textToJson';
