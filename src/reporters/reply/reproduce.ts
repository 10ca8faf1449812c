import { between, isHistory } from "../../model/commit.js";
import { type Finding, failsSeries } from "../../model/finding.js";
import type { Report } from "../../model/report.js";
import type { Submission } from "../../model/submission.js";
import { printable, shellWord } from "../../model/text.js";

const MAX_RECIPES = 3;

/** Commands that show the report's result without the bot. Empty when there is nothing to show. */
export function reproduction(submission: Submission, report: Report): string[] {
  const { base, findings } = report;
  if (!base || report.verdict === "skipped" || report.verdict === "inconclusive") return [];
  const main = findings.filter(
    (finding) => finding.reproduce && (report.verdict !== "fail" || failsSeries(finding)),
  );
  if (submission.content.kind === "queue") return indented(main[0] ? forSeveral(main[0], report) : []);
  const recipes = new Map<string, { step: number; commit?: string | undefined; commands: string[] }>();
  for (const { kind, patch, commit, midway, reproduce = [] } of main) {
    const atItsPatch = kind === "build-error" || kind === "build-warning" || kind === "check";
    const step = ((atItsPatch || midway) && patch) || report.patches.length;
    const key = atItsPatch ? `${step} ${kind}` : [step, ...reproduce].join("\n");
    const recipe = { step, commit: atItsPatch || midway ? commit?.id : undefined, commands: reproduce };
    if (recipes.size < MAX_RECIPES && !recipes.has(key)) recipes.set(key, recipe);
  }
  let at = report.patches.length;
  const commands = [...recipes.values()]
    .sort((a, b) => Number(Boolean(a.commit)) - Number(Boolean(b.commit)) || b.step - a.step)
    .flatMap(({ step, commit, commands }) => {
      if (isHistory(report.patches))
        return [
          ...(commit && commit !== report.tip ? [`git checkout ${commit.slice(0, 12)}`] : []),
          ...commands,
        ];
      const back = step < at ? [`git checkout HEAD~${at - step}  # patch ${step}`] : [];
      at = step;
      return [...back, ...commands];
    });
  const whole = report.profiles.find(({ reproduce }) => reproduce.length > 0)?.reproduce ?? [];
  if (commands.length === 0 && whole.length === 0 && report.verdict !== "not-applied") return [];
  return indented([...checkout(submission, report), ...(commands.length > 0 ? commands : whole)]);
}

function indented(commands: string[]): string[] {
  return commands.map((line) => `    ${printable(line)}`);
}

/** Of series that were tested together, only those that it takes to show the finding. */
function forSeveral({ patch, together, reproduce = [] }: Finding, { base, patches }: Report): string[] {
  const needed = patch && together ? [...together, patch] : between(0, patch ?? patches.length);
  return [
    `git checkout ${base?.trusted.slice(0, 12)}`,
    ...needed.map((step) => `git am --3way PATCHES  # ${patches[step - 1]?.subject}`),
    ...reproduce,
  ];
}

function checkout({ content, origin, version }: Submission, { base, findings }: Report): string[] {
  if (content.kind === "commits") return [`git checkout ${content.tip.slice(0, 12)}`];
  if (content.kind === "pull") {
    const from = [content.url, content.ref].map(shellWord).join(" ");
    if (findings[0]?.kind === "mismatch") return [`git fetch ${from}`, "git log --oneline FETCH_HEAD"];
    return [`git checkout ${base?.trusted.slice(0, 12)}`, `git pull --no-rebase --no-edit ${from}`];
  }
  const needed = new Set(base?.prerequisites.map(({ messageId }) => messageId));
  const first = origin.kind === "mail" ? (origin.cover ?? origin.parts[0]) : undefined;
  const fetch = (messageId: string, ...flags: string[]): string =>
    `b4 am ${[...flags, "-o", "-", messageId.startsWith("-") ? `<${messageId}>` : messageId].map(shellWord).join(" ")} | git am`;
  return [
    `git checkout ${base?.trusted.slice(0, 12)}`,
    ...[...needed].flatMap((messageId) => (messageId ? [fetch(messageId, "-P", "_")] : [])),
    // Without the version, b4 takes the newest in the thread.
    first ? fetch(first.messageId, "-v", String(version)) : "git am PATCHES",
  ];
}
