import type { Observation } from "../../../src/model/observation.js";
import type { TestResult } from "../../../src/model/test-result.js";

/** Some cases have a PID, an address or a duration in their names. Each keeps the name that it first had. */
export class SteadyNames {
  readonly #first = new Map<string, TestResult>();
  readonly #names = new Set<string>();

  apply(observation: Observation): Observation {
    const present = new Set(observation.results.map(({ name }) => name));
    const uses = new Map<string, number>();
    const results = observation.results.map((result) => {
      const [program, name] = result.path;
      if (name === undefined) return result;
      const shape = `${program} ${name.replace(/\b(0x)?[\da-f]*\d[\da-f]*|\d+/gi, "#")}`;
      uses.set(shape, (uses.get(shape) ?? 0) + 1);
      const key = `${shape} ${uses.get(shape)}`;
      const first = this.#first.get(key);
      if (first && !this.#names.has(result.name) && !present.has(first.name))
        return { ...result, name: first.name, path: first.path };
      if (!first) this.#first.set(key, result);
      this.#names.add(result.name);
      return result;
    });
    return { ...observation, results };
  }
}
