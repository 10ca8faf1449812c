/** Does the work once for each key, however often it is asked for. */
export function once<Key, Value>(work: (key: Key) => Promise<Value>): (key: Key) => Promise<Value> {
  const started = new Map<Key, Promise<Value>>();
  return (key) => {
    const value = started.get(key) ?? work(key);
    started.set(key, value);
    return value;
  };
}
