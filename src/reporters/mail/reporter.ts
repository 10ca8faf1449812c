import { loadKnownSenders } from "../../config/known-senders.js";
import type { Config } from "../../config/schema.js";
import type { Draft, Recheck, Reporter } from "../reporter.js";
import { draftBranchMail, recheckBranchMail } from "./branch.js";
import { deliverMail } from "./deliver.js";
import { draftMail } from "./draft.js";
import { recheckMail } from "./recheck.js";
import { probeSmtp } from "./smtp.js";

export function mailReporter(config: Config): Reporter {
  const senders = loadKnownSenders(config);
  return {
    destination: "mail",
    async draft(decision, { database }): Promise<Draft | null> {
      const { origin } = decision.submission;
      return origin.kind === "branch"
        ? draftBranchMail(decision, { origin, database, config, senders })
        : draftMail(decision, database, config, senders);
    },
    recheck(waiting, database): Recheck {
      const { origin } = waiting.decision.submission;
      const setting = { database, config, senders };
      return origin.kind === "branch"
        ? recheckBranchMail(waiting, { ...setting, origin })
        : recheckMail(waiting, setting);
    },
    deliver: (payload, context): Promise<void> => deliverMail(payload, context, config),
    probe: async (): Promise<string> =>
      config.smtp ? probeSmtp(config.smtp) : "no SMTP server is configured, so replies are only recorded",
  };
}
