import { z } from "zod";
import { messageOf } from "../model/errors.js";
import { RemoteError } from "../model/remote-error.js";
import { quoteAnswer } from "./credentials.js";
import { withTimeLimit } from "./time-limit.js";

const DEFAULT_RATE_LIMIT_SECONDS = 60;

/** An answer that is not a success. */
export class HttpError extends RemoteError {
  constructor(
    message: string,
    readonly status: number,
    afterSeconds: number | undefined,
  ) {
    const transient = afterSeconds !== undefined || status >= 500 || status === 408 || status === 425;
    super(message, transient ? { permanent: false, afterSeconds } : { permanent: true });
  }
}

/** One server. Every request has a time limit, and none is made while the server has asked for a pause. */
export class HttpService {
  #pausedUntil = 0;

  constructor(
    readonly name: string,
    readonly timeoutSeconds: number,
  ) {}

  /** Like `fetch`, but the body has arrived by the time that it returns. */
  async fetch(url: string, init: RequestInit): Promise<Response> {
    const afterSeconds = this.pauseSeconds();
    if (afterSeconds !== undefined) {
      throw new RemoteError(`${this.name} asked for a pause`, { permanent: false, afterSeconds });
    }
    const limit = { what: this.name, seconds: this.timeoutSeconds, signal: init.signal ?? undefined };
    return withTimeLimit(limit, async (signal) => {
      try {
        const response = await fetch(url, { ...init, signal });
        const body = await response.clone().text();
        if (!response.ok) this.#pausedUntil = Date.now() + requestedPause(response, body) * 1000;
        return response;
      } catch (error) {
        const cause = messageOf(error instanceof Error && error.cause ? error.cause : error);
        throw new RemoteError(`cannot reach ${this.name}: ${cause}`, { permanent: false });
      }
    });
  }

  /** A GET, or a POST when there is a body. Throws unless it succeeds. */
  async request(
    url: string,
    { authorization, body, signal }: { authorization: string; body?: object; signal?: AbortSignal },
  ): Promise<Response> {
    const method = body ? "POST" : "GET";
    const response = await this.fetch(url, {
      method,
      headers: {
        authorization,
        accept: "application/json",
        "user-agent": "testedby",
        ...(body && { "content-type": "application/json" }),
      },
      body: body && JSON.stringify(body),
      // A redirect would turn a POST into a GET that seems to succeed.
      redirect: "manual",
      signal,
    });
    if (response.ok) return response;
    const location = response.headers.get("location");
    const said = location ? `moved to ${location.replace(/\?.*/, "")}` : await response.text();
    throw this.refusal(
      `${method} ${new URL(url).pathname}`,
      response.status,
      quoteAnswer(said, authorization),
    );
  }

  refusal(request: string, status: number, said: string): HttpError {
    return new HttpError(
      `${this.name} answered ${status} to ${request}: ${said}`,
      status,
      this.pauseSeconds(),
    );
  }

  /** What cannot be read is most often a proxy's maintenance page, so the error counts as transient. */
  parse<T>(schema: z.ZodType<T>, json: string): T {
    try {
      return schema.parse(JSON.parse(json));
    } catch (error) {
      const cause = error instanceof z.ZodError ? z.prettifyError(error) : "it is not JSON";
      throw new RemoteError(`cannot read the answer of ${this.name}: ${cause}`, { permanent: false });
    }
  }

  pauseSeconds(): number | undefined {
    const left = Math.ceil((this.#pausedUntil - Date.now()) / 1000);
    return left > 0 ? left : undefined;
  }
}

function requestedPause({ status, headers }: Response, body: string): number {
  const secondsUntil = (time: number): number => Math.max(1, (time - Date.now()) / 1000 || 0);
  const retryAfter = headers.get("retry-after");
  if (retryAfter) {
    return /^\d+$/.test(retryAfter) ? Math.max(1, Number(retryAfter)) : secondsUntil(Date.parse(retryAfter));
  }
  if (status !== 403 && status !== 429) return 0;
  if (headers.get("x-ratelimit-remaining") === "0") {
    return secondsUntil(Number(headers.get("x-ratelimit-reset")) * 1000);
  }
  return status === 429 || /rate limit/i.test(body) ? DEFAULT_RATE_LIMIT_SECONDS : 0;
}
