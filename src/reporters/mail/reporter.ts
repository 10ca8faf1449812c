import { loadKnownSenders } from "../../config/known-senders.js";
import type { Config } from "../../config/schema.js";
import type { Draft, Recheck, Reporter } from "../reporter.js";
import { deliverMail } from "./deliver.js";
import { draftMail } from "./draft.js";
import { recheckMail } from "./recheck.js";
import { probeSmtp } from "./smtp.js";

export function mailReporter(config: Config): Reporter {
  const senders = loadKnownSenders(config);
  return {
    destination: "mail",
    draft: async (decision, { database }): Promise<Draft | null> =>
      draftMail(decision, database, config, senders),
    recheck: (waiting, database): Recheck => recheckMail(waiting, { database, config, senders }),
    deliver: (payload, context): Promise<void> => deliverMail(payload, context, config),
    probe: async (): Promise<string> =>
      config.smtp ? probeSmtp(config.smtp) : "no SMTP server is configured, so replies are only recorded",
  };
}
