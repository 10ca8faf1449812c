import { dirname, resolve } from "node:path";
import { LineCounter, parseDocument } from "yaml";
import type { z } from "zod";
import { hasCode, messageOf, UsageError } from "../model/errors.js";
import { printable } from "../model/text.js";
import { type ConfigError, errorsOf, keyName, offsetOf, plainMessage, syntaxError } from "./load-errors.js";
import { isMapping, resolvePaths } from "./load-walk.js";
import { Config } from "./schema.js";
import { digestProblems } from "./sections/digest.js";
import { mailPolicyProblems } from "./sections/mail-policy.js";
import { pendingProblems } from "./sections/queue.js";
import { serviceProblems } from "./sections/service.js";
import { checkDefaultTrees } from "./sections/trees.js";
import { watchProblems } from "./sections/watch.js";
import { readYamlText } from "./yaml-text.js";

const MAX_ERRORS = 10;

/** The schema, with the mistakes that no one key shows by itself. */
const CheckedConfig = Config.superRefine(
  (config, context) => {
    checkDefaultTrees(config, context);
    for (const problem of [
      ...serviceProblems(config),
      ...mailPolicyProblems(config),
      ...watchProblems(config),
      ...pendingProblems(config),
      ...digestProblems(config),
    ]) {
      context.addIssue({ code: "custom", ...problem });
    }
  },
  { when: ({ issues }) => issues.length === 0 },
);

export function loadConfig(path: string): Config {
  return parseYaml(CheckedConfig, readText(path), path);
}

/** Checks YAML text against a schema. Each error names the line, the key and the fix. */
export function parseYaml<Value>(schema: z.ZodType<Value>, text: string, path: string): Value {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false, merge: true });
  const at = (offset: number): string => `${path}:${lineCounter.linePos(offset).line}`;
  const syntax = syntaxError(document);
  if (syntax) throw new UsageError(`${at(syntax.offset)}: not valid YAML: ${printable(syntax.text)}`);

  let written: unknown;
  try {
    written = withoutEmptyKeys(document.toJS() ?? {});
  } catch (error) {
    throw new UsageError(`${path}: not valid YAML: ${messageOf(error)}`);
  }
  if (!isMapping(written)) throw new UsageError(`${path}:1: write "key: value" lines here`);

  const result = schema.safeParse(written, { error: plainMessage });
  if (result.success) return resolvePaths([schema], result.data, dirname(resolve(path))) as Value;
  const describe = ({ path: key, text }: ConfigError): string =>
    printable([at(offsetOf(document, key)), keyName(key), text].filter(Boolean).join(": "));
  const errors = result.error.issues.flatMap((issue) => errorsOf(schema, issue));
  throw new UsageError(errors.slice(0, MAX_ERRORS).map(describe).join("\n"));
}

/** A section whose keys are all commented out reads as null, and means the same as no section. */
function withoutEmptyKeys(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutEmptyKeys);
  if (!isMapping(value)) return value;
  return Object.fromEntries(
    Object.entries(value)
      .filter(([, child]) => child !== null)
      .map(([key, child]) => [key, withoutEmptyKeys(child)]),
  );
}

function readText(path: string): string {
  try {
    return readYamlText(path);
  } catch (error) {
    if (hasCode(error, "ENOENT")) {
      throw new UsageError(`there is no ${path}: write one with "testedby init", or name it with --config`);
    }
    throw new UsageError(`cannot read ${path}: ${messageOf(error)}`);
  }
}
