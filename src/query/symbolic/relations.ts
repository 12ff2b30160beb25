export type Relation = '<' | '<=' | '>' | '>=';

export const MIRRORED = { '<': '>', '<=': '>=', '>': '<', '>=': '<=' } as const;
export const OPPOSITE = { '<': '>=', '<=': '>', '>': '<=', '>=': '<', '=': '<>' } as const;

export const HOLDS: Record<Relation, (left: number, right: number) => boolean> = {
  '<': (left, right) => left < right,
  '<=': (left, right) => left <= right,
  '>': (left, right) => left > right,
  '>=': (left, right) => left >= right,
};

/** Whether `column operator value` sets the least that the column may be. */
export const isLowerBound = (operator: Relation): boolean => operator === '>' || operator === '>=';
