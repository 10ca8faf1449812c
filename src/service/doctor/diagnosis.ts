import { messageOf } from "../../model/errors.js";
import { withSignal } from "../loop.js";

const TIMEOUT_MS = 90_000;

export interface Diagnosis {
  name: string;
  /** With `warn` the bot works, but covers less or is slower. */
  status: "ok" | "warn" | "fail";
  detail: string;
}

/** A probe that returns text went well; one that throws says why not. */
export type Probe = (signal: AbortSignal) => Promise<string | { warning: string }>;

export async function diagnose(name: string, probe: Probe): Promise<Diagnosis> {
  try {
    const found = await withSignal(new AbortController().signal, TIMEOUT_MS, probe);
    return typeof found === "string"
      ? { name, status: "ok", detail: found }
      : { name, status: "warn", detail: found.warning };
  } catch (error) {
    return { name, status: "fail", detail: messageOf(error) };
  }
}
