import type { z } from "zod";

/** A refusal whose message is fit to show to whoever asked. */
export class HttpError extends Error {
  override name = "HttpError";
  constructor(
    readonly statusCode: number,
    message: string,
  ) {
    super(message);
  }
}

/** Checks a query or a body. A form sends its empty fields too, and those count as absent. */
export function checked<Value>(schema: z.ZodType<Value>, input: unknown): Value {
  const isFields = typeof input === "object" && input !== null && !Array.isArray(input);
  const given = isFields
    ? Object.fromEntries(Object.entries(input).filter(([, value]) => value !== ""))
    : input;
  const result = schema.safeParse(given ?? {});
  if (result.success) return result.data;
  const problems = result.error.issues.map((issue) => [...issue.path, issue.message].join(": "));
  throw new HttpError(400, problems.join("; "));
}
