import { homedir } from "node:os";
import { resolve } from "node:path";
import { z } from "zod";
import { Path } from "./values.js";

type Schema = z.core.$ZodType;

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The schemas that may check a value as it is written, beneath defaults, transforms and unions. */
function alternatives(schema: Schema): Schema[] {
  if (schema instanceof z.ZodUnion) return schema.options.flatMap(alternatives);
  if (schema instanceof z.ZodPipe) {
    return alternatives(schema.in instanceof z.ZodTransform ? schema.out : schema.in);
  }
  const { def } = schema._zod;
  return "innerType" in def ? alternatives(def.innerType as Schema) : [schema];
}

function children(schema: Schema, key: PropertyKey): Schema[] {
  return alternatives(schema).flatMap((option) => {
    if (option instanceof z.ZodObject) {
      return Object.hasOwn(option.shape, key) ? [option.shape[String(key)]] : [];
    }
    if (option instanceof z.ZodArray) return [option.element];
    return option instanceof z.ZodRecord ? [option.valueType] : [];
  });
}

/** The keys that the mapping at `path` may have. */
export function knownKeys(schema: Schema, path: readonly PropertyKey[]): string[] {
  return path
    .reduce<Schema[]>((parents, key) => parents.flatMap((parent) => children(parent, key)), [schema])
    .flatMap(alternatives)
    .flatMap((option) => (option instanceof z.ZodObject ? Object.keys(option.shape) : []));
}

/** `describe` and `refine` copy a schema, but the copy keeps the original's checks. */
function isPath(schema: Schema): boolean {
  return schema._zod.def.checks?.some((check) => check === Path.def.checks?.[0]) ?? false;
}

/** A copy of a checked value in which each `Path` is absolute. */
export function resolvePaths(schemas: Schema[], value: unknown, folder: string): unknown {
  const descend = (key: PropertyKey, child: unknown): unknown =>
    resolvePaths(
      schemas.flatMap((schema) => children(schema, key)),
      child,
      folder,
    );
  if (Array.isArray(value)) return value.map((item, index) => descend(index, item));
  if (isMapping(value) && Object.getPrototypeOf(value) === Object.prototype) {
    return Object.fromEntries(Object.entries(value).map(([key, child]) => [key, descend(key, child)]));
  }
  if (typeof value !== "string") return value;
  const accepting = schemas.flatMap(alternatives).find((option) => z.safeParse(option, value).success);
  if (!accepting || !isPath(accepting)) return value;
  return resolve(folder, value.replace(/^~(?=\/|$)/, homedir()));
}
