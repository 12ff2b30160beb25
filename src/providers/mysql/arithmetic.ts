import type { ArithmeticFunction } from '../../sql/arithmetic-functions.js';

export const ARITHMETIC: Record<ArithmeticFunction, (...args: string[]) => string> = {};
