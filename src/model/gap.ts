import { z } from "zod";

/** After one of these a job proves nothing, or not all that it should. */
export const InconclusiveCause = z.enum(["broken-base", "time", "limit", "machinery"]);

export const GapCause = z.enum([
  ...InconclusiveCause.options,
  /** A program on the host, or in the guest. */
  "missing-tool",
  /** The toolchain, or a part of it. No series passes then. */
  "not-fetched",
  "missing-hardware",
  "missing-history",
  /** The real `.config` or the preprocessor left it out. */
  "config",
  "build-failed",
  "check-failed",
  /** A rule leaves it out, or nothing is known to build or test it. */
  "excluded",
  /** On this very base it runs no code of the changed files. */
  "out-of-reach",
  "no-time",
  /** It outlasted a time limit that proves nothing. */
  "stopped",
  "skipped",
  /** It stands behind a crash or a hang. */
  "not-reached",
  "not-comparable",
]);
export type GapCause = z.infer<typeof GapCause>;

/** Something that was not covered. */
export const Gap = z.object({
  cause: GapCause,
  /** What was not covered, as it would start a sentence: "The sparse check". */
  subject: z.string(),
  detail: z.string(),
});
export type Gap = z.infer<typeof Gap>;

export function gap(cause: GapCause, subject: string, detail = ""): Gap {
  return { cause, subject, detail };
}

export function describeGap({ cause, subject, detail }: Gap): string {
  const because = detail && `: ${detail.replace(/\.$/, "")}`;
  if (InconclusiveCause.safeParse(cause).success) return `${subject} did not finish${because}.`;
  switch (cause) {
    case "config":
      return `${subject} were not compiled: the configuration lacks ${detail}.`;
    case "not-fetched":
      return `${subject} could not be fetched${because}.`;
    case "no-time":
      return `${subject} did not run: there was no time.`;
    case "stopped":
      return `${subject} was stopped after ${detail}.`;
    case "skipped":
      return `${subject} skipped itself${because}.`;
    case "not-comparable":
      return `${subject} could not be compared with the base's${because}.`;
    default:
      return `${subject} did not run${because}.`;
  }
}
