import { z } from "zod";

/** What a pull request by mail asks for. All of it is the sender's word. */
export const PullContent = z.object({
  kind: z.literal("pull"),
  /** As the mail writes it. Git gets only what `allowedUrl` makes of it. */
  url: z.string(),
  /** As `git pull` takes it: `tags/fixes`, `for-next` or `HEAD`. */
  ref: z.string(),
  /** "The following changes since commit …", perhaps abbreviated. */
  since: z.string().nullable(),
  /** "for you to fetch changes up to …", which git's old form lacks. */
  tip: z.string().nullable(),
  /** The words of the subject prefix other than GIT PULL, the version and the numbering. */
  prefixes: z.array(z.string()),
});
export type PullContent = z.infer<typeof PullContent>;

const PLACE = /^([a-z\d][a-z\d.-]*|\[[\da-f:]+\])(?::([1-9]\d{0,4}))?((?:\/+[\w~+][\w.~+-]*|\/\.git)*)\/*$/i;
const DEFAULT_PORTS: Record<string, string> = { https: "443", http: "80", git: "9418" };

/** A host from which pull requests may be fetched, with an optional port and start of the path. */
export const PullHost = z
  .string()
  .regex(PLACE, "write a host with no scheme, such as git.kernel.org or git.example.org:8443/pub/scm");

export interface PullSettings {
  /** Each as `PullHost` accepts it. */
  hosts: string[];
  /** In bytes. */
  maxSize: number;
  /** In seconds. */
  timeout: number;
}

export const PULL_DEFAULTS: PullSettings = { hosts: [], maxSize: 200 * 1024 ** 2, timeout: 300 };

/** Stricter than any URL parser, so that git, curl and the server cannot read another host or path into it. */
function parsePlace(text: string): { host: string; port: string | undefined; path: string } | null {
  const [, host, port, path = ""] = PLACE.exec(text) ?? [];
  return host ? { host: host.toLowerCase(), port, path: path.replace(/\/+/g, "/") } : null;
}

/** The URL, rebuilt from its parts, or a clause on why nothing may be fetched from it. */
export function allowedUrl(written: string, hosts: string[]): { url: string } | { refusal: string } {
  const [, letters = "", rest = ""] = /^(https?|git):\/\/(.*)$/i.exec(written) ?? [];
  const place = parsePlace(rest);
  if (!place) return { refusal: "its address is not a plain https, http or git URL" };
  const scheme = letters.toLowerCase();
  const usual = DEFAULT_PORTS[scheme];
  const { host, port = usual, path } = place;
  const address = `${host}${port === usual ? "" : `:${port}`}${path}`;
  const isAllowed = hosts
    .map(parsePlace)
    .some(
      (one) => one?.host === host && (one.port ?? usual) === port && `${path}/`.startsWith(`${one.path}/`),
    );
  if (!isAllowed) return { refusal: `${address} is not among the hosts that the bot may fetch from` };
  return { url: `${scheme}://${address}${path ? "" : "/"}` };
}

/** A name that is no option, pattern, refspec or commit's id to git. */
export function isPlainRef(ref: string): boolean {
  return /^(?!.*(\.\.|\/[/.]|\.lock(\/|$)|[./]$))\w[\w./+@,=-]*$/.test(ref) && !/^[\da-f]{40}$/i.test(ref);
}
