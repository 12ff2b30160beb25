import type { WriteDialect } from '../sql/dialect.js';

/** The ON CONFLICT clause, which PostgreSQL and SQLite spell alike. */
export const ON_CONFLICT: Pick<WriteDialect, 'onConflict' | 'skipExisting' | 'proposed'> = {
  onConflict(matchOn, assignments, isCurrent, indexFilter) {
    const update = `UPDATE SET ${assignments.join(', ')}${isCurrent ? ` WHERE ${isCurrent}` : ''}`;
    const target = `(${matchOn.join(', ')})${indexFilter ? ` WHERE ${indexFilter}` : ''}`;
    return `ON CONFLICT ${target} DO ${assignments.length > 0 ? update : 'NOTHING'}`;
  },
  skipExisting: () => 'ON CONFLICT DO NOTHING',
  proposed: column => `excluded.${column}`,
};
