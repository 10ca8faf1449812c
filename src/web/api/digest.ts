import type { FastifyRequest } from "fastify";
import { z } from "zod";
import type { Digest } from "../../reporters/digest/digest.js";
import { DigestReader } from "../../reporters/digest/reader.js";
import type { DashboardOptions } from "./actions.js";
import { checked } from "./http-error.js";

export const MAX_DIGEST_ITEMS = 500;
const DEFAULT_ITEMS = 15;

const Text = z.string().trim().max(300);
const DigestQuery = z.object({
  maintainer: Text.optional(),
  entry: z
    .union([Text, z.array(Text).max(50)])
    .default([])
    .transform((titles) => [titles].flat().filter(Boolean)),
  limit: z.coerce.number().int().min(1).max(MAX_DIGEST_ITEMS).default(DEFAULT_ITEMS),
});
export type DigestQuery = z.infer<typeof DigestQuery>;

export type DigestSource = (request: FastifyRequest) => Promise<{ digest: Digest; query: DigestQuery }>;

/** For the page and the API together, so that each series is read once. */
export function digestSource(options: DashboardOptions): DigestSource {
  const reader = new DigestReader(options);
  return async (request) => {
    const query = checked(DigestQuery, request.query);
    const url = options.config.web.publicUrl ?? `${request.protocol}://${request.host}`;
    return { digest: await reader.read({ ...query, entries: query.entry, url }), query };
  };
}
