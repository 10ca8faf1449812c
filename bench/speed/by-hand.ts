import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { defaultCacheFolder } from "../../workers/workspace/cache.js";
import { IDENTITY } from "../commits.js";

export const KUNIT = "./tools/testing/kunit/kunit.py";
export const MAKE = 'make --silent ARCH=um O=.kunit --jobs="$(nproc)"';
export const BOOT = ".kunit/linux kunit.enable=1 mem=1G console=tty kunit_shutdown=halt";

/** A developer's checkout with a warm build folder. It is kept between runs. */
export class ByHand {
  readonly path = join(defaultCacheFolder(), "bench", "linux");

  constructor(
    tree: string,
    private readonly base: string,
  ) {
    if (!existsSync(this.path)) execFileSync("git", ["clone", "--quiet", "--shared", tree, this.path]);
  }

  /** `$1` is a series as an mbox. Returns what the commands print. */
  run(script: string, mbox = ""): string {
    // As for the bot, or every build would relink.
    const pinned = { KBUILD_BUILD_TIMESTAMP: "@0", KBUILD_BUILD_VERSION: "1", LOCALVERSION: "" };
    const env = { ...process.env, ...IDENTITY, ...pinned, CCACHE_DIR: join(this.path, "../ccache") };
    return execFileSync("bash", ["-ec", `exec 2>&1; ${script}`, "sh", mbox], {
      cwd: this.path,
      env,
      encoding: "utf8",
      maxBuffer: 2 ** 26,
      stdio: ["ignore", "pipe", "inherit"],
    });
  }

  checkOutBase(): void {
    this.run(`git bisect reset; git checkout --quiet --force --detach ${this.base}; mkdir -p .kunit`);
  }

  /** Back to the base, built. */
  rewind(): void {
    this.checkOutBase();
    this.run(`${KUNIT} build`);
  }
}
