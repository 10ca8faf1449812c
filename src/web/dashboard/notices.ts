import { randomUUID } from "node:crypto";

const MAX_NOTICES = 100;

/** What came of the latest forms. A link carries only the id, so that nobody can put words on a page. */
export class Notices {
  readonly #messages = new Map<string, string>();

  add(message: string): string {
    const id = randomUUID();
    this.#messages.set(id, message);
    for (const old of [...this.#messages.keys()].slice(0, -MAX_NOTICES)) this.#messages.delete(old);
    return id;
  }

  get(id = ""): string | undefined {
    return this.#messages.get(id);
  }
}
