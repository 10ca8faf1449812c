import { z } from "zod";
import type { Config } from "../../config/schema.js";
import type { Git } from "../../git/git.js";
import { BaseName } from "../../policy/commands.js";
import type { Database } from "../../store/database.js";
import { ACTIONS, type OperationResult, operate } from "../../store/operations.js";
import { UnseenReply } from "../../store/sending/approval.js";
import { isToken } from "../token.js";
import { checked, HttpError } from "./http-error.js";
import { knownSubmission } from "./series-detail.js";

export interface DashboardOptions {
  config: Config;
  database: Database;
  git: Git;
}

const Action = z.object({ action: z.enum(ACTIONS) });
const Arguments = z.strictObject({
  base: BaseName.optional(),
  attempt: z.coerce.number().int().nonnegative().optional(),
  digest: z.string().optional(),
});

function authorize({ commands }: Config, offered: string): void {
  if (!commands.token)
    throw new HttpError(403, "Nothing can be changed here until commands.token is configured.");
  if (!isToken(offered, commands.token)) throw new HttpError(401, "The token is missing or wrong.");
}

/** The one way to change state over HTTP. */
export function act(
  { config, database }: DashboardOptions,
  request: { id: string; action: unknown; token: string; body: unknown },
): OperationResult {
  authorize(config, request.token);
  const { action } = checked(Action, { action: request.action });
  const operation = { ...checked(Arguments, request.body), action, requestedBy: "operator" };
  try {
    return operate(database, knownSubmission(database, request.id), operation);
  } catch (error) {
    throw error instanceof UnseenReply ? new HttpError(409, error.message) : error;
  }
}
