import { RemoteError } from "../model/remote-error.js";

/** Not `AbortSignal.any`, which on Node 20 leaks into a long-lived signal and can lose a time-out. */
export async function withTimeLimit<T>(
  limit: { what: string; seconds: number; signal: AbortSignal | undefined },
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  limit.signal?.throwIfAborted();
  const controller = new AbortController();
  const stop = (): void => controller.abort(limit.signal?.reason);
  const timer = setTimeout(() => {
    const message = `${limit.what} did not answer within ${limit.seconds} s`;
    controller.abort(new RemoteError(message, { permanent: false }));
  }, limit.seconds * 1000);
  limit.signal?.addEventListener("abort", stop);
  try {
    return await work(controller.signal);
  } catch (error) {
    throw controller.signal.aborted ? controller.signal.reason : error;
  } finally {
    clearTimeout(timer);
    limit.signal?.removeEventListener("abort", stop);
  }
}
