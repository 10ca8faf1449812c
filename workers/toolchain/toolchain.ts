import { existsSync } from "node:fs";
import { readFile, rename } from "node:fs/promises";
import { join } from "node:path";
import { digest } from "../../src/model/digest.js";
import type { SystemRoot } from "../sandbox/bubblewrap.js";
import { removeFolder, runOnHost } from "../sandbox/folders.js";
import { findProgram } from "../sandbox/programs.js";
import { makeSharedFolder } from "../sandbox/sandbox.js";
import { lock } from "../workspace/lock.js";
import { fetchPackages, type Watcher } from "./fetch.js";
import { BASE, type Part } from "./parts.js";

/** Raise it when make-toolchain.sh would make something else of the same packages. */
const FORMAT = 1;
const DIGITS = 8;
const RELEASE = "debian-13";

/**
 * Debian 13 in a folder: the base, and rare parts that add to it. Nothing in it ever changes. A job sees only
 * the parts that it asks for, so a part that another job fetches alters no result and spoils no snapshot.
 */
export class Toolchain {
  readonly folder: string;

  constructor(parent: string) {
    this.folder = join(parent, `${RELEASE}-${digest(FORMAT, BASE.packages).slice(0, DIGITS)}`);
  }

  /** Whether it has been fetched, or this host has the means to. */
  get isAvailable(): boolean {
    return this.has(BASE) || findProgram("mmdebstrap") !== null;
  }

  has(part: Part): boolean {
    return existsSync(this.placeOf(part));
  }

  placeOf(part: Part): string {
    return join(this.folder, `${part.name}-${digest(part.packages).slice(0, DIGITS)}`);
  }

  /** Does nothing for a part that is there. Any other needs the base first. */
  fetch(part: Part, watcher: Watcher): Promise<void> {
    const [folder, base] = [this.placeOf(part), part === BASE ? "" : this.placeOf(BASE)];
    return this.#makeOnce(folder, watcher, () => fetchPackages({ folder, base, ...part }, watcher));
  }

  /** "debian-13:1a2b3c4d+arm64:5e6f7a8b", with digests of the names and versions of the packages. */
  async identity(parts: Part[]): Promise<string> {
    const names = [BASE, ...parts].map(async (part) => {
      const status = await readFile(join(this.placeOf(part), "var/lib/dpkg/status"), "utf8");
      const versions = digest(status.match(/^(Package|Version|Architecture): .*/gm));
      return `${part === BASE ? RELEASE : part.name}:${versions.slice(0, DIGITS)}`;
    });
    return (await Promise.all(names)).join("+");
  }

  /** The base with some fetched parts, as one tree of hard links. */
  async rootWith(parts: Part[], watcher: Watcher): Promise<SystemRoot> {
    const added = parts.toSorted((a, b) => a.name.localeCompare(b.name));
    const identity = await this.identity(added);
    const forKernels = await this.identity(added.filter(({ onlyForTests }) => !onlyForTests));
    if (added.length === 0) return { identity, forKernels, path: this.placeOf(BASE) };
    const path = join(this.folder, `root-${digest(identity)}`);
    await this.#makeOnce(path, watcher, async () => {
      const draft = `${path}.partial`;
      await removeFolder(draft);
      for (const part of [BASE, ...added])
        await runOnHost("cp", ["-alT", "--remove-destination", this.placeOf(part), draft]);
      await rename(draft, path);
    });
    return { identity, forKernels, path };
  }

  async #makeOnce(path: string, { signal }: Watcher, make: () => Promise<void>): Promise<void> {
    if (existsSync(path)) return;
    await makeSharedFolder(this.folder);
    const release = await lock(`${path}.lock`, { signal });
    try {
      if (!existsSync(path)) await make();
    } finally {
      release();
    }
  }
}
