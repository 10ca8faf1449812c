import { printable } from "../model/text.js";

const REDRAW_MS = 1000;
const CLEAR_LINE = "\r\u001b[2K";

/** What each job is doing, on standard error: one live line on a terminal, and a line for each stage elsewhere. */
export class Progress {
  readonly #stages = new Map<string, string>();
  readonly #started = Date.now();
  readonly #live = process.stderr.isTTY && process.env.TERM !== "dumb";
  readonly #timer = this.#live ? setInterval(() => this.#draw(), REDRAW_MS).unref() : undefined;

  /** A null stage means that the job has ended. */
  show(job: string, stage: string | null): void {
    if (stage === null) this.#stages.delete(job);
    else this.#stages.set(job, printable(stage));
    if (this.#live) this.#draw();
    else if (stage !== null) process.stderr.write(`${this.#clock()} ${job}: ${printable(stage)}\n`);
  }

  end(): void {
    clearInterval(this.#timer);
    if (this.#live) process.stderr.write(CLEAR_LINE);
  }

  #draw(): void {
    const line = `${this.#clock()} ${[...this.#stages].map(([job, stage]) => `${job}: ${stage}`).join(" | ")}`;
    process.stderr.write(`${CLEAR_LINE}${line.slice(0, (process.stderr.columns || 80) - 1)}`);
  }

  #clock(): string {
    const seconds = Math.floor((Date.now() - this.#started) / 1000);
    return `[${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}]`;
  }
}
