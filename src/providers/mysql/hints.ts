// Optimizations of MySQL's that give wrong answers, switched off for just the statements that they would spoil.

const UNSAFE: Record<string, (sql: string) => boolean> = {
  // It moves a condition into a derived table by printing it and parsing it again, after which a cast to text has a
  // collation that ignores case.
  derived_condition_pushdown: sql => /(FROM|JOIN) \(|^WITH /.test(sql) && sql.includes(' AS CHAR'),
  // Made into a join, a subquery's JSON_TABLE is read before the row whose column it takes, and so is empty.
  semijoin: sql => sql.includes('JSON_TABLE('),
};

/** MariaDB takes the hint for a comment. */
export function hintFor(sql: string): string | undefined {
  const switches = Object.keys(UNSAFE).filter(name => UNSAFE[name](sql));
  if (switches.length === 0) return undefined;
  return `/*+ SET_VAR(optimizer_switch = '${switches.map(name => `${name}=off`).join()}') */`;
}
