import { z } from "zod";
import { digestSettings } from "./sections/digest.js";
import { intakeSettings, listSourceSettings } from "./sections/list-sources.js";
import { listMailPolicySettings, mailPolicySettings } from "./sections/mail-policy.js";
import { pullSettings } from "./sections/pulls.js";
import { queueSettings } from "./sections/queue.js";
import { reviewSettings } from "./sections/review.js";
import { serviceSettings } from "./sections/service.js";
import { listBaseSettings, treeSettings } from "./sections/trees.js";
import { Name } from "./values.js";

export const ListConfig = z.strictObject({
  name: Name,
  ...listSourceSettings,
  ...listBaseSettings,
  ...listMailPolicySettings,
});
export type ListConfig = z.infer<typeof ListConfig>;

export const Config = z.strictObject({
  ...serviceSettings,
  ...treeSettings,
  lists: z.array(ListConfig).default([]),
  ...intakeSettings,
  ...mailPolicySettings,
  ...reviewSettings,
  ...pullSettings,
  ...queueSettings,
  ...digestSettings,
});
export type Config = z.infer<typeof Config>;
