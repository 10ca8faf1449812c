/** Does the work once for each key, however often it is asked for. The key is the first argument, unless `keyOf` says. */
export function once<Args extends unknown[], Value>(
  work: (...args: Args) => Value,
  keyOf: (args: Args) => unknown = ([first]) => first,
): (...args: Args) => Value {
  const known = new Map<unknown, Value>();
  return (...args) => {
    const key = keyOf(args);
    if (!known.has(key)) known.set(key, work(...args));
    return known.get(key) as Value;
  };
}
