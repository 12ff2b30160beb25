export type Relation = '<' | '<=' | '>' | '>=';

export const MIRRORED = { '<': '>', '<=': '>=', '>': '<', '>=': '<=' } as const;
export const OPPOSITE = { '<': '>=', '<=': '>', '>': '<=', '>=': '<', '=': '<>' } as const;

export const HOLDS: Record<Relation, (left: number, right: number) => boolean> = {
  '<': (left, right) => left < right,
  '<=': (left, right) => left <= right,
  '>': (left, right) => left > right,
  '>=': (left, right) => left >= right,
};

/** The operator that also lets through values that are only close. */
export function widened(operator: Relation | '='): '=' | '>=' | '<=' {
  if (operator === '=') return operator;
  return isLowerBound(operator) ? '>=' : '<=';
}

/** Whether `column operator value` sets the least that the column may be. */
export const isLowerBound = (operator: Relation): boolean => operator === '>' || operator === '>=';
