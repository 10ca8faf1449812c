import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Userspace } from "./machine.js";

/** A job's snapshots of guests that have booted and run nothing yet. */
export class SavedGuests {
  readonly #files = new Map<object, Map<unknown, string>>();
  #count = 0;

  /** `folder` is the one that the emulator may write to. */
  constructor(readonly folder: string) {}

  /** The first boot of an image and machine is saved, and those that start after it resume. A null key does neither. */
  async use<T>(key: [object, unknown] | null, boot: (state: Userspace["state"]) => Promise<T>): Promise<T> {
    if (!key) return boot(undefined);
    const [image, machine] = key;
    const files = this.#files.get(image) ?? new Map<unknown, string>();
    this.#files.set(image, files);
    const known = files.get(machine);
    if (known)
      return boot(existsSync(join(this.folder, known)) ? { file: known, action: "resume" } : undefined);
    const file = `guest-${this.#count++}`;
    files.set(machine, file);
    return boot({ file, action: "save" });
  }
}
