import { plural, printable } from "../../model/text.js";
import { type Status, span } from "./status.js";

const LABEL_WIDTH = 9;

export function describeStatus(status: Status, now = Date.now()): string {
  const series = Object.entries(status.series).map(([state, count]) => `${count} ${state}`);
  const { refusedMessages, ...untested } = status.intake;
  const mail = [
    ...Object.entries(untested).flatMap(([state, count]) => (count > 0 ? `${count} ${state}` : [])),
    ...(refusedMessages > 0 ? [`${plural(refusedMessages, "message")} refused`] : []),
  ];
  const sections: Record<string, string[]> = {
    Health: status.problems.length > 0 ? status.problems : ["ok"],
    Series: series.length > 0 ? [series.join(", ")] : [],
    Untested: mail.length > 0 ? [mail.join(", ")] : [],
    Running: status.running.map(
      (job) =>
        `${job.title} (${job.series}): ${job.profile} on ${job.worker}, ` +
        `${job.stage ?? "starting"}, ${span(now - job.startedAt)}`,
    ),
    Queued: status.queues.map(
      ({ profile, waiting, long }) => `${profile}: ${plural(waiting, "job")}${long ? " of long series" : ""}`,
    ),
    Workers: status.workers.map(({ name, slots }) => `${name}: ${plural(slots, "slot")}`),
    Sources: status.sources.map(
      ({ name, heardAt, problem }) => `${name}: ${problem ?? `heard ${span(now - heardAt)} ago`}`,
    ),
    Unsent: status.outbox.map(
      ({ destination, state, count, lastError }) =>
        `${destination}: ${count} ${state}${lastError ? ` (${lastError})` : ""}`,
    ),
    Held: status.held.map(({ series, title, reason }) => `${title} (${series}): ${reason}`),
    Store: [`${(status.storeBytes / 1024 ** 2).toFixed(1)} MB`],
  };
  return Object.entries(sections)
    .flatMap(([label, lines]) =>
      (lines.length > 0 ? lines : ["none"]).map(
        (line, index) => (index === 0 ? label : "").padEnd(LABEL_WIDTH) + printable(line),
      ),
    )
    .join("\n");
}
