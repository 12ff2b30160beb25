import { BoundedTrie } from '../support/bounded-trie.js';
import { type Frame, type Input, Inputs, signatureOf } from './inputs.js';
import type { ShapeKey } from './shape-key.js';

/** A decision tree: compute an input, and go on by its signature. So each input is computed once per run. */
interface Branch<Plan> {
  input?: Input;
  next?: Map<unknown, Branch<Plan>>;
  plan?: Plan;
}

interface Shape<Plan> {
  root: Branch<Plan>;
  plans: number;
}

/** How well the plan cache is doing. */
export interface PlanCacheStatistics {
  readonly hits: number;
  readonly misses: number;
}

const MAX_PLANS_PER_SHAPE = 128;

/** Plans by the shape of their query, and then by the signatures of its inputs. */
export class PlanCache<Plan> {
  readonly #shapes: BoundedTrie<Shape<Plan>>;
  hits = 0;
  misses = 0;

  constructor(capacity = 500) {
    this.#shapes = new BoundedTrie(capacity);
  }

  /** Fills `values` with this run's inputs. */
  planFor(key: ShapeKey, run: Omit<Frame, 'inputs'>, values: unknown[], translate: (inputs: Inputs) => Plan): Plan {
    const frame = { query: run.query, context: run.context, inputs: values };
    const shape = this.#shapes.get(key);
    let branch = shape?.root;
    while (branch?.input) {
      const value = branch.input.evaluate(frame, values);
      values.push(value);
      branch = branch.next!.get(branch.input.isPinned ? value : signatureOf(value));
    }
    if (branch?.plan) {
      this.hits++;
      return branch.plan;
    }

    this.misses++;
    const inputs = new Inputs(frame);
    const plan = translate(inputs);
    const target = shape && shape.plans < MAX_PLANS_PER_SHAPE ? shape : this.#shapes.set(key, { root: {}, plans: 0 });
    target.plans++;
    let last = target.root;
    inputs.steps.forEach((input, position) => {
      const signature = input.isPinned ? values[position] : signatureOf(values[position]);
      last.input ??= input;
      last.next ??= new Map();
      if (!last.next.has(signature)) last.next.set(signature, {});
      last = last.next.get(signature)!;
    });
    last.plan = plan;
    return plan;
  }
}
