/** The functions that each provider's `arithmetic.ts` spells. */
export type ArithmeticFunction = never;
