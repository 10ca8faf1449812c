import { chmod, chown, mkdir, mkdtemp } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { messageOf, UsageError } from "../../src/model/errors.js";
import type { ToolchainChoice } from "../../src/model/kernel.js";
import {
  confinementPrefix,
  EXPORT_POINT,
  MOUNT_POINT,
  type Mount,
  type SystemRoot,
  startedAsRoot,
  UNPRIVILEGED_ID,
} from "./bubblewrap.js";
import { removeFolder } from "./folders.js";
import { DEFAULT_LIMITS, type Limits } from "./limits.js";
import { describeMissing, findProgram, isExecutable, SYSTEM_PATH } from "./programs.js";
import { type CommandOptions, type Exit, supervise } from "./supervise.js";

/** `overlay` and `copy` both use bubblewrap; `copy` is for one that cannot mount overlays. */
export type SandboxMode = "overlay" | "copy" | "none";

export interface Bounds {
  seconds: number;
  signal: AbortSignal;
}

const REFUSAL =
  "Patches are not built without a sandbox, unless --no-sandbox says that this host is disposable.";

/** Null for the host's own tools. */
export function toolchainFolder(cache: string, choice?: ToolchainChoice): string | null {
  return choice === "host"
    ? null
    : resolve(process.env.TESTEDBY_TOOLCHAIN_DIRECTORY || join(cache, "toolchain"));
}

/** Runs a stranger's code with no network, no home and a clean environment. */
export class Sandbox {
  constructor(
    /** The only host folder that a command can be given a part of. */
    readonly cache: string,
    readonly mode: SandboxMode,
    readonly limits: Limits = DEFAULT_LIMITS,
    /** Where the toolchain is kept. Null when the host's own tools were chosen. */
    readonly toolchain: string | null = null,
    /** What commands see as the system. Null shows them the host's. */
    readonly root: SystemRoot | null = null,
  ) {}

  on(root: SystemRoot): Sandbox {
    return new Sandbox(this.cache, this.mode, this.limits, this.toolchain, root);
  }

  /** Finds the best mode that works on this host, or throws the cause and the fix. */
  static async open(
    cache: string,
    options: { enabled: boolean; limits?: Partial<Limits>; toolchain?: ToolchainChoice | undefined },
  ): Promise<Sandbox> {
    const limits = { ...DEFAULT_LIMITS, ...options.limits };
    await makeSharedFolder(cache).catch((error: unknown) => {
      throw new UsageError(`cannot use the cache folder ${cache}: ${messageOf(error)}`);
    });
    if (!options.enabled) return new Sandbox(cache, "none", limits);
    if (!findProgram("bwrap")) throw new UsageError(`${describeMissing(["bwrap"])}. ${REFUSAL}`);
    let problem = "";
    for (const mode of ["overlay", "copy"] as const) {
      const sandbox = new Sandbox(cache, mode, limits, toolchainFolder(cache, options.toolchain));
      problem = await sandbox.#trial().then(() => "", messageOf);
      if (!problem) return sandbox;
    }
    throw new UsageError(
      `${problem}. It needs unprivileged user namespaces: see the sysctls user.max_user_namespaces and, ` +
        `on Ubuntu, kernel.apparmor_restrict_unprivileged_userns. ${REFUSAL}`,
    );
  }

  /** Whether a command would find this program. */
  has(program: string): boolean {
    const { root } = this;
    if (root) return ["usr/bin", "usr/sbin"].some((folder) => isExecutable(join(root.path, folder, program)));
    const onHost = findProgram(program, `${process.env.PATH}:/usr/sbin:/sbin`) !== null;
    return onHost && (this.mode === "none" || findProgram(program, SYSTEM_PATH) !== null);
  }

  /** The path at which a command sees the mount. */
  rootOf(mount: Mount): string {
    return this.mode === "none" ? (mount.upper?.path ?? mount.lower[0] ?? "") : MOUNT_POINT;
  }

  /** The path at which a command sees the mount's exported folder. */
  exportOf(mount: Mount): string {
    return this.mode === "none" ? (mount.exported ?? "") : EXPORT_POINT;
  }

  /** Makes a folder that commands may write to. */
  async makeWritable(path: string): Promise<string> {
    await mkdir(path, { recursive: true });
    if (this.mode !== "none" && startedAsRoot()) await chown(path, UNPRIVILEGED_ID, UNPRIVILEGED_ID);
    return path;
  }

  async run(mount: Mount, command: string[], options: CommandOptions & Bounds): Promise<Exit> {
    const { cache, root, limits } = this;
    const { devices = [], folders = [] } = options;
    const confined = this.mode !== "none";
    const home = confined ? "/tmp" : await mkdtemp(join(tmpdir(), "testedby-"));
    const PATH = confined ? SYSTEM_PATH : `${process.env.PATH}:/usr/sbin:/sbin`;
    const env = { PATH, HOME: home, TMPDIR: home, LC_ALL: "C", TZ: "UTC", ...options.env };
    try {
      return await supervise(command, {
        ...options,
        env,
        limits,
        prefix: confined ? confinementPrefix({ cache, root, mount, limits, devices, folders }) : [],
        cwd: confined ? "/" : this.rootOf(mount),
        writesTo: mount.upper?.path,
      });
    } finally {
      if (!confined) await removeFolder(home);
    }
  }

  async #trial(): Promise<void> {
    const folder = await makeSharedFolder(await mkdtemp(join(this.cache, "trial-")));
    try {
      const make = (name: string): Promise<string> => this.makeWritable(join(folder, name));
      const lower = this.mode === "overlay" ? [await make("lower")] : [];
      const mount = { lower, upper: { path: await make("upper"), work: await make("work") } };
      const exit = await this.run(mount, ["mkdir", "trial"], {
        seconds: 60,
        signal: new AbortController().signal,
      });
      if (exit.status !== 0) throw new Error(`the sandbox failed: ${exit.output.trim()}`);
    } finally {
      await removeFolder(folder);
    }
  }
}

/** A folder that the unprivileged user can pass through, whatever the umask. */
export async function makeSharedFolder(path: string): Promise<string> {
  await mkdir(path, { recursive: true });
  await chmod(path, 0o755);
  return path;
}
