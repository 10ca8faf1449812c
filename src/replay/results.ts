import { mkdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { Report } from "../model/report.js";
import type { PastSeries } from "./past-mail.js";

const RESULT_FILE = "result.json";

const Result = z.object({
  /** A digest of what it was tested with. A result for other settings is not reused. */
  settings: z.string(),
  seconds: z.number(),
  report: Report,
});
export type Result = z.infer<typeof Result>;

/** One series' place in a replay's folder. It is what lets a replay resume. */
export class SeriesFolder {
  readonly path: string;

  constructor(replayFolder: string, { submission, sentAt }: PastSeries) {
    const { title, version, id } = submission;
    const day = new Date(sentAt).toISOString().slice(0, 10);
    const words = (title.toLowerCase().match(/[a-z\d]+/g) ?? []).join("-").slice(0, 60);
    this.path = join(replayFolder, [day, `v${version}`, words, id.slice(0, 8)].join("-"));
  }

  /** Null where there is none that can be read. */
  async result(settings: string): Promise<Result | null> {
    try {
      const result = Result.parse(JSON.parse(await readFile(join(this.path, RESULT_FILE), "utf8")));
      return result.settings === settings ? result : null;
    } catch {
      return null;
    }
  }

  /** The result goes in last and whole, so that a series whose files were cut short is tested again. */
  async replace(result: Result, saveLogs: (folder: string) => Promise<void>): Promise<void> {
    const file = join(this.path, RESULT_FILE);
    await rm(this.path, { recursive: true, force: true });
    await mkdir(this.path, { recursive: true });
    await saveLogs(this.path);
    await writeFile(`${file}.new`, JSON.stringify(result));
    await rename(`${file}.new`, file);
  }

  saveReply(mail: Buffer): Promise<void> {
    return writeFile(join(this.path, "reply.eml"), mail.toString().replaceAll("\r\n", "\n"));
  }
}
