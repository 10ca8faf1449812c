import { z } from "zod";
import type { PatchworkConfig } from "../config/sections/review.js";
import { UsageError } from "../model/errors.js";
import { failsSeries } from "../model/finding.js";
import { messagesOf } from "../model/mail-origin.js";
import { type Report, restsOnGuess } from "../model/report.js";
import { listSome, plural } from "../model/text.js";
import { HttpError } from "../remote/http.js";
import { Check, PatchworkClient } from "../remote/patchwork.js";
import type { Draft, Reporter } from "./reporter.js";
import { mailedTo, notSent, notThereYet, toSend } from "./review-drafts.js";
import { description, namedSummary } from "./review-text.js";

const MAX_URL_LENGTH = 200;
const MAX_DESCRIPTION_LENGTH = 250;

const Payload = z.object({
  checks: z.array(Check.extend({ messageId: z.string() })),
  url: z.string().nullable(),
  giveUpAt: z.number(),
});
type Payload = z.infer<typeof Payload>;

export function patchworkReporter(config: PatchworkConfig): Reporter {
  const client = new PatchworkClient(config);
  return {
    destination: `patchwork-${config.project}`,

    async draft(decision): Promise<Draft | null> {
      const { submission, report, pageUrl } = decision;
      const mail = mailedTo(config.lists, submission);
      if (!mail) return null;
      if (report.verdict === "skipped") return notSent("nothing was built or tested");
      // Patchwork lists a pull request as one patch.
      const isPull = submission.content.kind === "pull";
      return toSend({
        checks: (isPull ? messagesOf(mail) : mail.parts).map(({ messageId }, index) => {
          const { state, text } = isPull ? judgePull(report) : judgePatch(report, index + 1);
          return { messageId, state, description: description(text, decision, MAX_DESCRIPTION_LENGTH) };
        }),
        url: pageUrl && pageUrl.length <= MAX_URL_LENGTH ? pageUrl : null,
        giveUpAt: Date.now() + config.waitFor * 1000,
      } satisfies Payload);
    },

    async deliver(payload, { signal }): Promise<void> {
      const { checks, url, giveUpAt } = Payload.parse(JSON.parse(payload.toString()));
      const unseen: string[] = [];
      for (const { messageId, ...check } of checks) {
        const patch = await client.findPatch(messageId, signal);
        if (patch === null) unseen.push(messageId);
        else await postOnce(client, patch, check, url, signal);
      }
      if (unseen.length === 0) return;
      const count = plural(unseen.length, "patch", "patches");
      throw notThereYet(`Patchwork has not seen ${count}: ${listSome(unseen, 3)}`, giveUpAt);
    },

    async probe(): Promise<string> {
      const { username, project } = config;
      if (!(await client.ownsToken())) throw new UsageError(`the Patchwork token is not that of ${username}`);
      if (!(await client.maintainers()).includes(username)) {
        throw new UsageError(`${username} must be a maintainer of ${project} in Patchwork to post checks`);
      }
      return `${username} may post checks in ${project}`;
    },
  };
}

async function postOnce(
  client: PatchworkClient,
  patch: number,
  check: Check,
  url: string | null,
  signal: AbortSignal,
): Promise<void> {
  const posted = await client.ownChecks(patch, signal);
  if (posted.some(({ state, description }) => state === check.state && description === check.description))
    return;
  try {
    await client.postCheck(patch, { ...check, ...(url && { target_url: url }) }, signal);
  } catch (error) {
    // Django takes a host name without a dot for a mistake. The check matters more than its link.
    if (!(error instanceof HttpError && error.status === 400 && error.message.includes("target_url")))
      throw error;
    await client.postCheck(patch, check, signal);
  }
}

function judgePull(report: Report): { state: Check["state"]; text: string } {
  const { verdict, reason: text } = report;
  if (verdict === "inconclusive") return judgePatch(report, 1);
  if (verdict === "fail" || (verdict === "not-applied" && !restsOnGuess(report)))
    return { state: "fail", text };
  return { state: verdict === "pass" || verdict === "built" ? "success" : "warning", text };
}

function judgePatch(report: Report, patch: number): { state: Check["state"]; text: string } {
  const own = report.findings.filter((finding) => finding.patch === patch);
  const text = listSome(own.map(namedSummary), 3);
  if (own.some(failsSeries)) return { state: "fail", text };
  if (report.verdict === "inconclusive") return { state: "pending", text: `No result: ${report.reason}` };
  if (report.verdict === "not-applied") {
    return { state: own.length > 0 && !report.base?.guessed ? "fail" : "warning", text: report.reason };
  }
  if (own.length > 0) return { state: "warning", text };
  if (report.verdict === "fail") {
    return {
      state: "warning",
      text: `Nothing was traced to this patch, but the series fails: ${report.reason}`,
    };
  }
  if (report.verdict !== "warn") return { state: "success", text: report.reason };
  const allPlaced =
    report.findings.length > 0 &&
    report.unconfirmed.length + report.newlySkipped.length === 0 &&
    report.findings.every((finding) => finding.patch !== null);
  return allPlaced
    ? { state: "success", text: "Nothing is new in this patch. Others in the series have warnings." }
    : { state: "warning", text: report.reason };
}
