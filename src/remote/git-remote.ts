import { messageOf } from "../model/errors.js";
import { RemoteError } from "../model/remote-error.js";
import { quoteAnswer } from "./credentials.js";
import { withTimeLimit } from "./time-limit.js";

export interface GitRemote {
  url: string;
  authorization: string | null;
}

interface GitContext {
  git: {
    bytes(args: string[], options: { env: Record<string, string>; signal: AbortSignal }): Promise<Buffer>;
  };
  signal?: AbortSignal;
}

/** Enough for the first transfer of a kernel tree. A stalled transfer ends much sooner. */
const TRANSFER_SECONDS = 3600;
const STALL_SECONDS = 300;

const REFUSED =
  /\[remote rejected\]|Authentication failed|could not read Username|Permission denied|error: 40[134]|repository .* not found|couldn't find remote ref/i;
/** After a 401 git looks for a user name to try, and reports only that it found none. */
const UNAUTHORIZED = /could not read Username|error: 401/i;
const REFUSED_FOR_NOW = /internal (server )?error|lock.failure|failed to (lock|update ref)|cannot lock/i;

/** Runs `fetch`, `push` or `ls-remote` with the credentials in the environment, out of the process list. */
export function runGitRemote(
  { git, signal }: GitContext,
  remote: GitRemote,
  command: string[],
  refspecs: string[],
): Promise<Buffer> {
  const settings = [
    ["http.lowSpeedLimit", "1"],
    ["http.lowSpeedTime", String(STALL_SECONDS)],
    // Git would send the header on to wherever a redirect points.
    ...(remote.authorization
      ? [
          ["http.extraHeader", `Authorization: ${remote.authorization}`],
          ["http.followRedirects", "false"],
        ]
      : []),
  ];
  const env = Object.fromEntries([
    ["GIT_CONFIG_COUNT", String(settings.length)],
    ...settings.flatMap(([key, value], index) => [
      [`GIT_CONFIG_KEY_${index}`, key],
      [`GIT_CONFIG_VALUE_${index}`, value],
    ]),
  ]);
  return withTimeLimit({ what: remote.url, seconds: TRANSFER_SECONDS, signal }, (limited) =>
    git
      .bytes([...command, "--", remote.url, ...refspecs], { env, signal: limited })
      .catch((error: unknown) => {
        const said = messageOf(error);
        const permanent = REFUSED.test(said) && !REFUSED_FOR_NOW.test(said);
        if (remote.authorization && UNAUTHORIZED.test(said)) {
          throw new RemoteError(`${remote.url} refused the credentials`, { permanent });
        }
        // Progress and hints come first, and can be long.
        const cause = /^ ! .*/m.exec(said)?.[0].replace(/^ !/, `${remote.url}:`) ?? said;
        throw new RemoteError(quoteAnswer(cause, remote.authorization), { permanent });
      }),
  );
}

/** Fetches each remote ref to the local ref that it maps to. */
export async function fetchRefs(
  context: GitContext,
  remote: GitRemote,
  refs: Record<string, string>,
): Promise<void> {
  const command = ["fetch", "--quiet", "--no-tags", "--no-write-fetch-head", "--no-auto-gc"];
  const refspecs = Object.entries(refs).map(([theirs, ours]) => `+${theirs}:${ours}`);
  await runGitRemote(context, remote, command, refspecs);
}
