import { type PostedMessage, withoutName } from "../model/mail-origin.js";

export const LIST_HEADERS = ["list-id", "x-mailing-list"];

/** The lists that a message says it came through, each as a List-Id. */
export function listIdsOf({ headers }: Pick<PostedMessage, "headers">): string[] {
  return LIST_HEADERS.flatMap((name) => headers[name] ?? []).map((text) => asListId(withoutName(text)));
}

export function asListId(address: string): string {
  return address.trim().toLowerCase().replace("@", ".");
}
