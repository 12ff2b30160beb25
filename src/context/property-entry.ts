import type { Property } from '../model/metadata.js';
import { published } from '../model/published.js';
import type { Entry } from '../tracking/entry.js';
import { originalValueOf, setModified, setOriginalValue } from '../tracking/original-values.js';

/** One column of an entity. */
export class PropertyEntry<Value> {
  readonly #entry: () => Entry;
  readonly #member: Property;

  /** @internal */
  constructor(entry: () => Entry, member: Property) {
    this.#entry = entry;
    this.#member = member;
  }

  get metadata(): Property {
    return published(this.#member);
  }

  get currentValue(): Value {
    return this.#entry().get(this.#member) as Value;
  }

  set currentValue(value: Value) {
    this.#entry().setOwn(this.#member, value);
  }

  /** The value when the entity was read or last saved. For a concurrency token, it is what a save expects to find. */
  get originalValue(): Value {
    return originalValueOf(this.#entry(), this.#member) as Value;
  }

  set originalValue(value: Value) {
    setOriginalValue(this.#entry(), this.#member, value);
  }

  /** Setting it to true has the column written anyway. Setting it to false puts the original value back. */
  get isModified(): boolean {
    return this.#entry().isPropertyModified(this.#member);
  }

  set isModified(isModified: boolean) {
    setModified(this.#entry(), this.#member, isModified);
  }
}
