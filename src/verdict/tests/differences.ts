import type { Incident } from "../../model/observation.js";
import type { TestResult } from "../../model/test-result.js";
import type { SourceChanges } from "../source-changes.js";
import {
  failureMessages,
  isCutShort,
  lineOf,
  type Message,
  splatMessages,
  stopMessage,
  warningText,
} from "./messages.js";
import type { Difference, IncidentSymptom } from "./symptom.js";

/** How a test that fails on both sides fails anew. With `hasFailingCases`, those speak for what it printed. */
export function failureDifference(
  before: TestResult,
  after: TestResult,
  source: SourceChanges,
  hasFailingCases: boolean,
): Difference | null {
  const [old, now] = [failureMessages(before), failureMessages(after)];
  const checks = old.filter(({ kind }) => kind !== "values");
  const failsAsBeforeToo = checks.length > 0 && lacking(now, checks).length === 0;
  const ranToItsEnd = checks.length > 0 && checks.every(({ kind }) => kind === "expectation");
  const passedOnBase = ({ kind, file }: Message): boolean =>
    !isCutShort(before) && (failsAsBeforeToo || (kind !== "check" && ranToItsEnd && !source.touches(file)));

  const differences = lacking(old, now).flatMap((message): Difference[] => {
    const { kind, text } = message;
    if (kind === "signal" || kind === "timeout")
      return [{ text, blames: kind === "signal" || failsAsBeforeToo, mayVary: false }];
    if (hasFailingCases) return [];
    const blames = kind !== "values" && kind !== "output" && passedOnBase(message);
    return [{ text, blames, mayVary: !blames || kind === "check" }];
  });
  const weight = ({ blames, mayVary }: Difference): number => 2 * Number(blames) + Number(!mayVary);
  return differences.sort((a, b) => weight(b) - weight(a))[0] ?? null;
}

/** For splats of one title on both sides: those that come from a further statement, or with another text. */
export function newSplats(before: Incident[], after: Incident[], source: SourceChanges): IncidentSymptom[] {
  const [old, now] = [splatMessages(before), splatMessages(after)];
  const gone = lacking(now, old);
  const unknown = now.filter(({ incident }) => !before.some((one) => isSameStatement(one, incident, source)));
  return lacking(old, now)
    .filter(({ incident }) => !gone.some((one) => isSameSplat(one.incident, incident, source)))
    .map(({ text, incident }) => ({
      kind: "incident",
      // Statements with one text are only counted, so the last need not be the new one.
      incident:
        unknown.find((one) => warningText(one.incident) === warningText(incident))?.incident ?? incident,
      difference: {
        text,
        blames: true,
        mayVary:
          !before.some((one) => warningText(one) === warningText(incident)) && warningText(incident) !== "",
      },
    }));
}

/** The base dies in this test too, so the series may only have changed how. */
export function stopDifference(before: Incident, after: Incident, source: SourceChanges): Difference | null {
  const { text } = stopMessage(after);
  if (text === stopMessage(before).text || isSameSplat(before, after, source)) return null;
  return { text, blames: false, mayVary: true };
}

/** Whether the series only renamed the splat's function, moved it, or had it inlined elsewhere. */
export function isSameSplat(before: Incident, after: Incident, source: SourceChanges): boolean {
  const [old, now] = [before.splat, after.splat];
  if (!old?.function || !now?.function || old.kind !== now.kind) return false;
  const renamed = (text: string): string => text.replaceAll(old.function ?? "", now.function ?? "");
  const what = (title: string): string => title.replace(/ in \S+$/, "");
  if (what(old.title) !== what(now.title)) return false;
  if (![warningText(before), renamed(warningText(before))].includes(warningText(after))) return false;
  const inSamePlace = old.file === now.file || (source.touches(old.file) && source.touches(now.file));
  if (old.function === now.function || source.replacesFunction(old.function, now.function))
    return inSamePlace;
  return source.touches(old.file) && !!old.file?.endsWith(".c") && isSameStatement(before, after, source);
}

function isSameStatement(before: Incident, after: Incident, source: SourceChanges): boolean {
  const [file, line] = [before.splat?.file, lineOf(before)];
  const moved = file && line ? source.follow({ file, line }) : null;
  return moved !== null && moved.file === after.splat?.file && moved.line === lineOf(after);
}

/** Those of `wanted` that `messages` does not have. */
function lacking<T extends Message>(messages: Message[], wanted: T[]): T[] {
  return wanted.filter(({ text }) => !messages.some((one) => one.text === text));
}
