import { basename } from "node:path";
import { hasCode, messageOf, UsageError } from "../model/errors.js";
import type { Submission } from "../model/submission.js";
import { assemble } from "./assemble.js";
import { diffStart } from "./diff.js";
import { listFiles } from "./files.js";
import { LIMITS, RefusedMessage } from "./limits.js";
import { isFormatPatch, type RawMessage, splitMbox } from "./mbox.js";
import { type Draft, draftMail, interpret, type Mail, setPatchIds } from "./message.js";
import { toLines } from "./mime.js";
import type { Posting } from "./posting.js";
import { pullsAmong } from "./pulls.js";
import { nameOf, openFile } from "./saved-file.js";
import { pullSubmission, type Series } from "./submission.js";

/** Told of each message that is garbled or left out, when others could be read. */
type Warn = (problem: string) => void;

type SavedDraft = Draft & Pick<RawMessage, "separator">;

const BATCH_BYTES = 2 * 1024 ** 2;
const GARBLED =
  "has bytes that are not in its charset, read as U+FFFD: save it as UTF-8, or declare the charset";

/** The sender of patches that were never mailed. Their From lines name authors, who may differ within a series. */
const LOCAL_SENDER = "";

/** The series in mbox, `.mbox.gz`, `.eml`, patch or diff files, Maildirs, folders of patches, or `-`. */
export async function readSeries(paths: string[], warn?: Warn): Promise<Series[]> {
  return assemble(await readMessages(paths, (mail) => mail, warn));
}

/** Like `readSeries`, with the pull requests that are no cover letter, oldest first. */
export async function readMail(
  paths: string[],
  warn?: Warn,
): Promise<{ series: Series[]; pulls: Submission[] }> {
  const messages = await readMessages(paths, (mail) => mail, warn);
  const series = assemble(messages);
  const pulls = pullsAmong(messages, series)
    .flatMap(({ own }) => own)
    .sort((one, other) => one.time - other.time);
  return { series, pulls: pulls.flatMap((mail) => pullSubmission(mail) ?? []) };
}

/** `keep` chooses what is held of each message. */
export async function readMessages<T extends Posting>(
  paths: string[],
  keep: (mail: Mail) => T,
  warn: Warn = (problem) => console.error(`testedby: ${problem}`),
): Promise<T[]> {
  const messages: T[] = [];
  for (const path of paths) {
    const before = messages.length;
    const problems: string[] = [];
    for await (const batch of draftsIn(path, problems)) {
      await setPatchIds(batch);
      for (const { mail, separator } of batch)
        messages.push(keep(placeLocal(mail, separator, messages.length)));
    }
    if (messages.length === before)
      throw new UsageError(problems[0] ?? `${nameOf(path)} holds no mail and no patch`);
    for (const problem of problems) warn(problem);
  }
  numberLocalPatches(messages);
  return messages;
}

/** The messages under a path, in batches that fit in memory. What is wrong with any goes to `problems`. */
async function* draftsIn(path: string, problems: string[]): AsyncGenerator<SavedDraft[]> {
  const batch: SavedDraft[] = [];
  let size = 0;
  try {
    for (const file of await listFiles(path)) {
      let count = 0;
      for await (const raw of splitMbox(openFile(file))) {
        count++;
        const place = raw.separator ? `message ${count} of ${nameOf(file)}` : nameOf(file);
        const draft = await draftSaved(raw, file).catch((error: unknown) => {
          if (!(error instanceof RefusedMessage)) throw error;
          problems.push(`${place} was refused: ${error.message}`);
        });
        if (!draft) continue;
        if (isGarbled(draft.mail)) problems.push(`${place} ${GARBLED}`);
        batch.push({ ...draft, separator: raw.separator });
        size += raw.bytes.length;
        if (size < BATCH_BYTES) continue;
        yield batch.splice(0);
        size = 0;
      }
    }
  } catch (error) {
    if (!(error instanceof Error && "code" in error)) throw error;
    throw new UsageError(`cannot read ${nameOf(path)}: ${explainReadError(error, path)}`);
  }
  yield batch;
}

function isGarbled({ title, patch }: Mail): boolean {
  return [title, patch?.author.name, patch?.body].some((text) => text?.includes("\ufffd"));
}

function explainReadError(error: Error, path: string): string {
  if (hasCode(error, "ENOENT") && "path" in error && error.path === path) return "there is no such file";
  return hasCode(error, "Z_BUF_ERROR", "Z_DATA_ERROR")
    ? "the gzip data is cut short or damaged"
    : messageOf(error);
}

async function draftSaved({ bytes, separator }: RawMessage, file: string): Promise<Draft> {
  const head = bytes.toString("latin1", 0, LIMITS.headerBytes).split(/\n\r?\n/, 1)[0] ?? "";
  const isMail = /^[!-9;-~]+:/.test(head) && /^(?:from|subject|message-id):/im.test(head);
  if (separator !== null || isMail || bytes.length > LIMITS.messageBytes) return draftMail(bytes);
  const lines = toLines(bytes);
  if (diffStart(lines) < 0) throw new RefusedMessage("it is neither mail nor a diff");
  const title = file === "-" ? "local changes" : basename(file).replace(PATCH_SUFFIX, "");
  return interpret({
    headerLines: [{ key: "subject", line: Buffer.from(`Subject: [PATCH] ${title}`).toString("latin1") }],
    parts: [{ lines, charset: "utf-8", attached: false, plain: true }],
  });
}

const PATCH_SUFFIX = /\.(?:patch|diff)(?:\.gz)?$/i;

/** In what `git format-patch` and `b4 am` write, From and Date are the commit's. The order of the files counts. */
function placeLocal(mail: Mail, separator: string | null, position: number): Mail {
  if (!mail.hasMessageId || separator?.startsWith("From git@z ")) {
    return { ...mail, sender: LOCAL_SENDER, time: position };
  }
  const [, time, committer] = /^\w+\.(\d+)\.git\.(.+)$/.exec(mail.id) ?? [];
  if (!isFormatPatch(separator) || !committer) return mail;
  return { ...mail, sender: committer.toLowerCase(), time: Number(time) };
}

/** Several unnumbered local patches are one series, as they are to `git am`. */
function numberLocalPatches(messages: Posting[]): void {
  const local = messages.filter(({ sender, role }) => sender === LOCAL_SENDER && role === "patch");
  const ids = [...new Set(local.map(({ id }) => id))];
  if (ids.length < 2 || local.some(({ total, version }) => total !== null || version !== local[0]?.version))
    return;
  if (ids.length > LIMITS.partsInSeries) {
    throw new UsageError(
      `${ids.length} patches are more than the limit of ${LIMITS.partsInSeries} in a series`,
    );
  }
  for (const patch of local) {
    Object.assign(patch, {
      number: ids.indexOf(patch.id) + 1,
      total: ids.length,
      prefixes: local[0]?.prefixes,
    });
  }
}
