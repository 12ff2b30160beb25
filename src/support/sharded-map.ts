/** With more, V8 gives a Map's table memory pages of its own, and an insertion costs up to ten times as much. */
const MOST_PER_SHARD = 4096;
const GROWTH = 8;

/** Equal keys must have equal hashes. Unequal ones need not differ: a crowded shard is only a large Map. */
function hashOf(key: unknown): number {
  if (typeof key === 'number') return Math.imul(key, 0x9e3779b1) >>> 12;
  if (typeof key === 'bigint') return hashOf(Number(BigInt.asIntN(32, key)));
  if (typeof key !== 'string') return 0;
  let hash = 0;
  for (let at = Math.max(0, key.length - 4); at < key.length; at++) hash = hash * 31 + key.charCodeAt(at);
  return hashOf(hash);
}

/** A map from primitive keys that stays cheap to fill as it grows, by spreading them over many Maps. It has no order. */
export class ShardedMap<Value> {
  #only: Map<unknown, Value> | undefined = new Map();
  /** Their number is a power of two. */
  #shards: Map<unknown, Value>[] | undefined;
  /** How many more times `set` may be called before the shards are checked for room. */
  #room = MOST_PER_SHARD;

  get(key: unknown): Value | undefined {
    return this.#shardOf(key).get(key);
  }

  has(key: unknown): boolean {
    return this.#shardOf(key).has(key);
  }

  set(key: unknown, value: Value): void {
    if (this.#room-- === 0) this.#makeRoom();
    this.#shardOf(key).set(key, value);
  }

  delete(key: unknown): void {
    this.#shardOf(key).delete(key);
  }

  *values(): Generator<Value> {
    for (const shard of this.#shards ?? [this.#only!]) yield* shard.values();
  }

  #shardOf(key: unknown): Map<unknown, Value> {
    return this.#only ?? this.#shards![hashOf(key) & (this.#shards!.length - 1)];
  }

  #makeRoom(): void {
    const old = this.#shards ?? [this.#only!];
    const size = old.reduce((sum, shard) => sum + shard.size, 0);
    if (size > (old.length * MOST_PER_SHARD) / 2) {
      this.#only = undefined;
      this.#shards = Array.from({ length: old.length * GROWTH }, () => new Map());
      for (const shard of old) shard.forEach((value, key) => this.#shardOf(key).set(key, value));
    }
    // The keys do not spread evenly, so the shards are not filled to the brim.
    this.#room = (this.#shards ?? old).length * MOST_PER_SHARD * 0.75 - size;
  }
}
