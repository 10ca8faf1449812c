import { z } from "zod";
import type { BaseCoverage } from "../../model/base-coverage.js";
import { messageOf } from "../../model/errors.js";
import type { Evidence } from "../../model/evidence.js";
import { Job } from "../../model/job.js";
import { RemoteError } from "../../model/remote-error.js";
import {
  type JobScheduler,
  Measurement,
  Offer,
  type Ticket,
  type WorkerInfo,
} from "../../model/scheduler.js";

const CALL_LIMIT_MS = 20_000;
const UPLOAD_LIMIT_MS = 300_000;

/** The coordinator, over HTTP. */
export class RemoteScheduler implements JobScheduler {
  constructor(
    private readonly url: string,
    private readonly token: () => string,
  ) {}

  offer(worker: WorkerInfo): Promise<Offer> {
    return this.#post("offer", { worker }, Offer);
  }

  async claim(ticket: Ticket, workerName: string): Promise<Job | null> {
    return (await this.#post("claim", { ticket, workerName }, z.object({ job: Job.nullable() }))).job;
  }

  async progress(ticket: Ticket, stage: string | null): Promise<boolean> {
    return (await this.#post("progress", { ticket, stage }, z.object({ wanted: z.boolean() }))).wanted;
  }

  async release(ticket: Ticket): Promise<void> {
    await this.#post("release", { ticket }, z.object({}));
  }

  async finish(ticket: Ticket, evidence: Evidence): Promise<void> {
    await this.#post("finish", { ticket, evidence }, z.object({}), UPLOAD_LIMIT_MS);
  }

  async claimMeasurement(worker: WorkerInfo): Promise<Measurement | null> {
    const answer = z.object({ measurement: Measurement.nullable() });
    return (await this.#post("claim-measurement", { worker }, answer)).measurement;
  }

  async finishMeasurement(workerName: string, record: BaseCoverage | null): Promise<void> {
    await this.#post("finish-measurement", { workerName, record }, z.object({}), UPLOAD_LIMIT_MS);
  }

  async #post<Answer>(
    call: string,
    body: object,
    schema: z.ZodType<Answer>,
    limitMs = CALL_LIMIT_MS,
  ): Promise<Answer> {
    const response = await fetch(`${this.url}/worker/${call}`, {
      method: "POST",
      headers: { authorization: `Bearer ${this.token()}`, "content-type": "application/json" },
      body: JSON.stringify(body),
      redirect: "error",
      signal: AbortSignal.timeout(limitMs),
    }).catch((error: unknown) => {
      const cause = messageOf(error instanceof Error ? (error.cause ?? error) : error);
      throw new RemoteError(`cannot reach the coordinator at ${this.url}: ${cause}`, { permanent: false });
    });
    const answer: unknown = await response.json().catch(() => null);
    if (response.ok) return schema.parse(answer);
    const why = z.object({ error: z.string() }).safeParse(answer).data?.error ?? `status ${response.status}`;
    const retry = response.status < 500 ? ({ permanent: true } as const) : ({ permanent: false } as const);
    throw new RemoteError(`the coordinator at ${this.url} refused: ${why}`, retry);
  }
}
