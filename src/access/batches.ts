import DataLoader from 'dataloader';

interface Owner {
  readonly remembers: boolean;
}

/** Gathers the loads that one reader is asked for together. They are forgotten with the reader. */
export class Batches<Value, Key = string> {
  readonly #loaders = new WeakMap<Owner, Map<string, DataLoader<Key, Value>>>();

  /** Loads in the same group share the first one's `fetch`, which returns a value for each key, in order. */
  load(owner: Owner, group: string, key: Key, fetch: (keys: Key[]) => Promise<Value[]>): Promise<Value> {
    let groups = this.#loaders.get(owner);
    if (!groups) {
      groups = new Map();
      this.#loaders.set(owner, groups);
    }
    let loader = groups.get(group);
    if (!loader) {
      loader = new DataLoader((keys) => fetch([...keys]), { cache: owner.remembers });
      groups.set(group, loader);
    }
    return loader.load(key);
  }
}
