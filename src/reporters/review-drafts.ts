import type { MailOrigin } from "../model/mail-origin.js";
import { RemoteError } from "../model/remote-error.js";
import type { Submission } from "../model/submission.js";
import type { Draft } from "./reporter.js";

export function toSend(payload: object): Draft {
  return { disposition: "send", reason: null, payload: Buffer.from(JSON.stringify(payload)) };
}

export function notSent(reason: string): Draft {
  return { disposition: "record", reason, payload: Buffer.alloc(0) };
}

/** The submission's mail, if it came by one of these lists. */
export function mailedTo(lists: string[], { origin }: Submission): MailOrigin | null {
  return origin.kind === "mail" && origin.lists.some((list) => lists.includes(list)) ? origin : null;
}

/** For something that a remote lacks and may yet get. */
export function notThereYet(message: string, giveUpAt: number): RemoteError {
  return new RemoteError(message, { permanent: Date.now() >= giveUpAt });
}
