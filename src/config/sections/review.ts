import { z } from "zod";
import { Duration, holdsCredentials, Interval, Name, Secret, serverUrl } from "../values.js";

const GitUrl = z
  .string()
  .regex(/^[^-\s]\S*$/, "write a git URL")
  .refine((url) => !holdsCredentials(url), "keep the user and password out of the URL");

const RefName = z.string().regex(/^\w[\w./+-]*$/, "write a name such as master or linux-6.12.y");
const Repository = z.string().regex(/^[\w.-]+\/[\w.-]+$/, "write owner/name");

/** Lists are named one by one, so that adding a list publishes nothing by itself. */
const Lists = z.array(Name).min(1);

const polling = { interval: Interval.prefault("1m"), maxAge: Duration.prefault("7d") };
const timeout = Interval.prefault("30s");
const gerritProject = { project: RefName, branches: z.array(RefName).min(1) };
const branchNaming = { lists: Lists, prefix: Name.default("testedby") };

const GerritConfig = z
  .strictObject({
    url: serverUrl("https://review.example.org"),
    username: z.string().min(1),
    password: Secret,
    label: Name.default("Verified"),
    approve: z.array(z.enum(["pass", "built", "warn", "skipped"])).default(["pass"]),
    watch: z.array(z.strictObject(gerritProject)).default([]),
    retestAccounts: z.array(z.string().min(1)).default([]),
    push: z.strictObject({ ...gerritProject, lists: Lists, waitFor: Duration.prefault("6h") }).optional(),
    ...polling,
    timeout,
  })
  .refine(({ watch, push }) => watch.length > 0 || push, "give watch, push or both");
export type GerritConfig = z.infer<typeof GerritConfig>;

const GitHubConfig = z
  .strictObject({
    apiUrl: serverUrl("https://HOST/api/v3").prefault("https://api.github.com"),
    token: Secret.optional(),
    app: z.strictObject({ id: z.int(), installationId: z.int(), privateKey: Secret }).optional(),
    checkName: z.string().min(1).default("testedby"),
    watch: z.array(z.strictObject({ repository: Repository, branches: z.array(RefName).min(1) })).default([]),
    push: z.strictObject({ repository: Repository, ...branchNaming }).optional(),
    ...polling,
    timeout,
  })
  .refine(({ token, app }) => !token !== !app, "give either token or app")
  .refine(({ watch, push }) => watch.length > 0 || push, "give watch, push or both");
export type GitHubConfig = z.infer<typeof GitHubConfig>;

const BranchesConfig = z.strictObject({
  url: GitUrl,
  username: z.string().min(1).default("git"),
  password: Secret.optional(),
  ...branchNaming,
});
export type BranchesConfig = z.infer<typeof BranchesConfig>;

const PatchworkConfig = z.strictObject({
  url: serverUrl("https://patchwork.example.org"),
  project: Name,
  lists: Lists,
  username: z.string().min(1),
  token: Secret,
  context: z
    .string()
    .regex(/^[\w-]{1,255}$/, "use letters, digits, dashes and underscores")
    .default("testedby"),
  waitFor: Duration.prefault("6h"),
  timeout,
});
export type PatchworkConfig = z.infer<typeof PatchworkConfig>;

export const reviewSettings = {
  gerrit: GerritConfig.optional(),
  github: GitHubConfig.optional(),
  branches: BranchesConfig.optional(),
  patchwork: z
    .array(PatchworkConfig)
    .refine(
      (entries) => new Set(entries.map(({ project }) => project)).size === entries.length,
      "name each project once",
    )
    .default([]),
};
