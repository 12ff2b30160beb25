export function without<T>(items: readonly T[], unwanted: Iterable<T>): T[] {
  const excluded = new Set(unwanted);
  return items.filter(item => !excluded.has(item));
}
