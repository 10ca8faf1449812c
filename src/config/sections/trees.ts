import { z } from "zod";
import { Duration, holdsCredentials, Name, Path } from "../values.js";
import { Watch } from "./watch.js";

const BRANCH_HINT =
  "write a branch's name, such as main or linux-6.1.y (in quotes if it looks like a number)";
const BranchName = z
  .string(BRANCH_HINT)
  .regex(/^(?!.*(\.\.|\/[/.]|\.lock(\/|$)|[./]$))\w[\w./+-]*$/, BRANCH_HINT);

const COMMIT_HINT = "write a commit's id (in quotes if it looks like a number)";

const Prefixes = z.array(
  z.string().regex(/^[^\s,[\]]+$/, "write one word of a subject prefix, such as net-next"),
);

const Branch = z.preprocess(
  (written) => (typeof written === "object" ? written : { name: written }),
  z.strictObject({
    name: BranchName,
    prefixes: Prefixes.default([]),
    watch: Watch.meta({ description: "Test what is pushed to it.", shortForm: "boolean" }),
  }),
);

const Url = z
  .string()
  .regex(
    /^((https?|git|ssh|file):\/\/|\w[\w.-]*@[\w.-]+:)\S+$/,
    "write a URL such as https://example.org/linux.git; a folder on this host goes under path",
  )
  .refine((url) => !holdsCredentials(url), "leave the password out; use ssh for a private tree");

const Tree = z
  .strictObject({
    name: Name.refine((name) => BranchName.safeParse(name).success, "git cannot use this as a name"),
    url: Url.optional().describe("Where to fetch it from."),
    path: Path.optional().describe(
      "A repository on this host, read in place. Only what it has published is used.",
    ),
    published: z
      .string(COMMIT_HINT)
      .regex(/^[0-9a-f]{7,40}$/, COMMIT_HINT)
      .optional()
      .describe("For a checkout with no remote, the commit to test on."),
    branches: z.array(Branch).min(1).prefault(["HEAD"]).describe("The first is the tree's main one."),
    prefixes: Prefixes.optional().describe("Subject prefixes that name it. The default is its name."),
    knownAs: z.array(z.string()).default([]).describe("Its other URLs, as MAINTAINERS writes them."),
    fetchEvery: Duration.prefault("15m"),
  })
  .refine(({ url, path }) => (url === undefined) !== (path === undefined), "give either url or path");

const Trees = z.array(Tree).superRefine((trees, context) => {
  for (const [index, { name }] of trees.entries()) {
    if (trees.findIndex((tree) => tree.name === name) === index) continue;
    context.addIssue({ code: "custom", path: [index, "name"], message: "another tree has this name" });
  }
});

export const treeSettings = { trees: Trees.default([]) };

export const listBaseSettings = {
  defaultTree: z.string().optional().describe("A tree, or tree/branch. The default is the first tree."),
};

/** For the whole configuration's `superRefine`, since it compares two sections. */
export function checkDefaultTrees(
  config: { trees: z.infer<typeof Trees>; lists: { defaultTree?: string | undefined }[] },
  context: z.RefinementCtx,
): void {
  const known = config.trees.flatMap(({ name, branches }) => [
    name,
    ...branches.map((branch) => `${name}/${branch.name}`),
  ]);
  for (const [index, { defaultTree }] of config.lists.entries()) {
    if (defaultTree === undefined || known.includes(defaultTree)) continue;
    const message = known.length > 0 ? `write one of ${known.join(", ")}` : "add this tree under trees";
    context.addIssue({ code: "custom", path: ["lists", index, "defaultTree"], message });
  }
}
