import { loadRules, type Rules } from "../config/rules.js";
import type { Config } from "../config/schema.js";
import { chooseProfiles } from "../plan/kinds.js";
import { mailReporter } from "../reporters/mail/reporter.js";
import type { Reporter } from "../reporters/reporter.js";
import { reviewReporters } from "../reporters/review-reporters.js";
import { type MailHooks, mailSources } from "../sources/mail-sources.js";
import { reviewSources } from "../sources/review-sources.js";
import type { Source } from "../sources/source.js";
import { profileChoice } from "./runs/prepare.js";

export function allSources(config: Config, hooks: MailHooks): Source[] {
  return [...mailSources(config, hooks), ...reviewSources(config)];
}

export function allReporters(config: Config): Reporter[] {
  return [mailReporter(config), ...reviewReporters(config)];
}

/** A mistake in the rules or in a profile's name shows now, and not as every series being inconclusive. */
export function checkedRules(config: Config): Rules {
  const rules = loadRules(config.testing.rules);
  const { only, also } = profileChoice(config);
  chooseProfiles(rules, only, also);
  return rules;
}
