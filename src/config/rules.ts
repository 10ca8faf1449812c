import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { z } from "zod";
import { messageOf, UsageError } from "../model/errors.js";
import { PACKAGE_ROOT } from "../model/package-root.js";
import { isMapping } from "./load-walk.js";
import { readYamlText } from "./yaml-text.js";

const EXTENSION = /\.ya?ml$/;

/** What says when a profile runs. */
const NOT_INHERITED = { default: null, whenNeeded: null, rank: null };

interface Layer {
  file: string;
  content: unknown;
}

/**
 * The shipped rules with a site's folders on top. Mappings merge key by key, `null` removes a key,
 * and a list or a plain value replaces the one beneath.
 */
export class Rules {
  constructor(private readonly layers: ReadonlyMap<string, Layer[]>) {}

  /** The merged file `name`, such as `noise` or `profiles/kunit`. A file that no folder has is `{}`. */
  read<T>(name: string, schema: z.ZodType<T>): T {
    const layers = this.layers.get(name) ?? [];
    const result = schema.safeParse(this.merged([name]));
    if (result.success) return result.data;
    const file = layers.at(-1)?.file ?? `${name}.yaml`;
    throw new UsageError(`the rules in ${file} are not valid:\n${z.prettifyError(result.error)}`);
  }

  /** The last of `chain`, on top of any profile that it extends. */
  private merged(chain: string[]): unknown {
    const layers = this.layers.get(chain.at(-1) ?? "") ?? [];
    const mergeOn = (below: unknown): unknown => layers.map((layer) => layer.content).reduce(merge, below);
    const own = mergeOn({});
    if (!chain[0]?.startsWith("profiles/") || !isMapping(own) || own.extends === undefined) return own;
    const parent = `profiles/${own.extends}`;
    if (!this.layers.has(parent) || chain.includes(parent)) {
      const fault = chain.includes(parent) ? "extends it in turn" : "is no profile";
      throw new UsageError(`the rules in ${layers.at(-1)?.file} extend "${own.extends}", which ${fault}`);
    }
    return mergeOn(merge(this.merged([...chain, parent]), NOT_INHERITED));
  }

  profileNames(): string[] {
    return [...this.layers.keys()].flatMap((name) => /^profiles\/(.+)/.exec(name)?.[1] ?? []).sort();
  }
}

/** Later folders override earlier ones. */
export function loadRules(siteFolders: string[]): Rules {
  const layers = new Map<string, Layer[]>();
  for (const folder of [join(PACKAGE_ROOT, "rules"), ...siteFolders]) {
    for (const path of ruleFiles(folder)) {
      const name = path.replace(EXTENSION, "");
      layers.set(name, [...(layers.get(name) ?? []), readLayer(join(folder, path))]);
    }
  }
  return new Rules(layers);
}

function ruleFiles(folder: string): string[] {
  try {
    const profiles = existsSync(join(folder, "profiles")) ? readdirSync(join(folder, "profiles")) : [];
    return [...readdirSync(folder), ...profiles.map((name) => `profiles/${name}`)]
      .filter((path) => EXTENSION.test(path) && !/(^|\/)\./.test(path))
      .sort();
  } catch (error) {
    throw new UsageError(`cannot read the rules folder ${folder}: ${messageOf(error)}`);
  }
}

function readLayer(file: string): Layer {
  try {
    const content: unknown = parse(readYamlText(file)) ?? {};
    if (!isMapping(content)) throw new Error("the file must hold a mapping of keys to values");
    return { file, content };
  } catch (error) {
    throw new UsageError(`cannot read the rules in ${file}: ${messageOf(error)}`);
  }
}

function merge(below: unknown, above: unknown): unknown {
  if (!isMapping(above)) return above;
  const merged = new Map(Object.entries(isMapping(below) ? below : {}));
  for (const [key, value] of Object.entries(above)) {
    if (value === null) merged.delete(key);
    else merged.set(key, merge(merged.get(key), value));
  }
  return Object.fromEntries(merged);
}
