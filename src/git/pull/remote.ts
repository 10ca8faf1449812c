import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import type { PullSettings } from "../../model/pull.js";
import { printable } from "../../model/text.js";
import { type Git, GitError } from "../git.js";

/** Why a pull request is not tested. A later try would end the same way. */
export class RefusedPull extends Error {}

export interface RemoteRef {
  name: string;
  /** For an annotated tag, the tag's own id. */
  id: string;
  commit: string;
}

const LIST_SECONDS = 60;
const MEASURE_EVERY_MS = 200;
/** The kernel's largest file has 24 MB. */
const MAX_OBJECT_SIZE = "128m";

const SETTINGS = Object.entries({
  // Version 2 can send a client elsewhere, with packfile and bundle URIs.
  "protocol.version": "0",
  // This turns off http-alternates too.
  "http.followRedirects": "false",
  // A helper that waits for a silent server outlives the git that started it.
  "http.lowSpeedLimit": "1",
  "http.lowSpeedTime": String(LIST_SECONDS),
  "fetch.fsckObjects": "true",
  "fetch.unpackLimit": "1",
  // The server is not told of the branches of trees on this host.
  "core.alternateRefsPrefixes": "refs/none",
  // A file that git streams would escape GIT_ALLOC_LIMIT.
  "core.bigFileThreshold": "1000g",
});

/** A server that a mail names. `git` is a throw-away repository, and `url` comes from `allowedUrl`. */
export class PullRemote {
  private readonly scheme: string;
  private readonly deadline: number;

  constructor(
    private readonly git: Git,
    private readonly url: string,
    private readonly limits: PullSettings & { signal?: AbortSignal },
  ) {
    this.scheme = url.slice(0, url.indexOf(":"));
    this.deadline = Date.now() + limits.timeout * 1000;
  }

  /** The ref that `git pull` would take for this name, or what the server lacks. */
  async find(ref: string): Promise<RemoteRef | "no repository" | "no ref"> {
    const names = [ref, `refs/${ref}`, `refs/tags/${ref}`, `refs/heads/${ref}`];
    let listed: string;
    try {
      listed = await this.run(["ls-remote", "--", this.url, ref, `${ref}^{}`], { seconds: LIST_SECONDS });
    } catch (error) {
      if (!(error instanceof GitError)) throw error;
      if (
        /^fatal: (repository .* not found|remote error: .*(not exported|no such repository))/m.test(
          error.stderr,
        )
      )
        return "no repository";
      if (/^fatal: .*returned error: 30\d$/m.test(error.stderr))
        throw new RefusedPull("its server redirects, and the bot follows no redirect");
      throw error;
    }
    const ids = new Map([...listed.matchAll(/^([\da-f]{40})\t(.*)$/gm)].map(([, id, name]) => [name, id]));
    for (const name of names) {
      const id = ids.get(name);
      if (id) return { name, id, commit: ids.get(`${name}^{}`) ?? id };
    }
    return "no ref";
  }

  /**
   * Downloads a pack with what the ref has over the repository's own refs. `git fetch` would download nothing
   * where it can borrow the commit, so this runs the commands beneath it.
   */
  async download({ id, name }: RemoteRef): Promise<void> {
    const { url, limits } = this;
    const tooLarge = new AbortController();
    const measure = async (): Promise<void> => {
      if ((await bytesUnder(join(this.git.directory, "objects"))) <= limits.maxSize) return;
      tooLarge.abort(new RefusedPull(`it is larger than the limit of ${sizeText(limits.maxSize)}`));
    };
    const timer = setInterval(measure, MEASURE_EVERY_MS);
    const { signal } = tooLarge;
    try {
      // Without --lock-pack, git 2.39 crashes once it has checked the objects.
      if (this.scheme === "git")
        await this.run(["fetch-pack", "--lock-pack", "--no-progress", url, name], { signal });
      else {
        const input = ["option progress false", `fetch ${id} ${name}`, "", ""];
        const answer = await this.run([`remote-${this.scheme}`, url, url], { signal, input });
        if (!/^lock /m.test(answer))
          throw new RefusedPull("its server does not speak git's smart HTTP protocol");
      }
    } catch (error) {
      throw signal.aborted ? signal.reason : error;
    } finally {
      clearInterval(timer);
    }
    await measure();
    signal.throwIfAborted();
  }

  private async run(
    args: string[],
    {
      seconds = Number.POSITIVE_INFINITY,
      signal,
      input,
    }: { seconds?: number; signal?: AbortSignal; input?: string[] },
  ): Promise<string> {
    const env = {
      GIT_DIR: this.git.directory,
      GIT_ALLOW_PROTOCOL: this.scheme,
      GIT_ALLOC_LIMIT: MAX_OBJECT_SIZE,
      // With the operator's .netrc, a mail could have a private repository fetched.
      HOME: this.git.directory,
      GIT_CONFIG_PARAMETERS: SETTINGS.map(([key, value]) => `'${key}'='${value}'`).join(" "),
    };
    const output = await this.git.bytes(args, {
      env,
      input,
      signal: AbortSignal.any([signal, this.limits.signal].flatMap((one) => one ?? [])),
      limitSeconds: Math.min(seconds, Math.max(1, Math.ceil((this.deadline - Date.now()) / 1000))),
    });
    return output.toString();
  }
}

/** Git's own words on a failure. The rest of its output may be the server's. */
export function causeOf({ stderr, message }: GitError): string {
  const line =
    /^(?:fatal|error): (.*:\n.*|.*)/m.exec(stderr)?.[1] ?? message.replace(/^git \S+ failed: /, "");
  return printable(line.replace(/\s+/g, " ").replace(/^unable to access '.*?': /, "")).slice(0, 200);
}

function sizeText(bytes: number): string {
  return bytes < 1024 ** 2 ? `${bytes / 1024} KB` : `${Math.round(bytes / 1024 ** 2)} MB`;
}

/** Files come and go while git runs. */
async function bytesUnder(folder: string): Promise<number> {
  const names = await readdir(folder, { recursive: true }).catch(() => []);
  const files = await Promise.all(names.map((name) => stat(join(folder, name)).catch(() => null)));
  return files.reduce((sum, file) => sum + (file?.isFile() ? file.size : 0), 0);
}
