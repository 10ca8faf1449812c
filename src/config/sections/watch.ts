import { z } from "zod";
import { Address } from "./mail-policy.js";

export const Watch = z.preprocess(
  (written) => (written === true ? {} : written || undefined),
  z
    .strictObject(
      {
        owners: z
          .array(Address)
          .default([])
          .describe("Who is told when the branch breaks, and when it is fixed."),
        authors: z
          .boolean()
          .default(false)
          .describe("Also tell a guilty commit's author, on a public branch."),
        public: z
          .boolean()
          .default(false)
          .describe("Anybody may read the branch, though its address does not show that."),
      },
      "write true, or keys such as owners",
    )
    .optional(),
);
export type Watch = NonNullable<z.infer<typeof Watch>>;

interface WatchConfig {
  trees: { name: string; branches: { name: string; watch?: Watch | undefined }[] }[];
  bot?: unknown;
  smtp?: unknown;
}

/** By TREE/BRANCH. */
export function watchedBranches({ trees }: WatchConfig): Map<string, Watch> {
  return new Map(
    trees.flatMap((tree) =>
      tree.branches.flatMap(({ name, watch }) => (watch ? [[`${tree.name}/${name}`, watch] as const] : [])),
    ),
  );
}

export function watchProblems({
  trees,
  bot,
  smtp,
}: WatchConfig): { path: (string | number)[]; message: string }[] {
  const message = "this sends mail, so add bot: { address: ADDRESS } and smtp: { host: HOST }";
  return trees.flatMap(({ branches }, tree) =>
    branches.flatMap(({ watch }, branch) =>
      (watch?.authors || watch?.owners.length) && !(bot && smtp)
        ? { path: ["trees", tree, "branches", branch, "watch"], message }
        : [],
    ),
  );
}
