import type { CheckContext } from "./check.js";

export const FOLDER = "scripts/coccinelle";

/** As `make coccicheck MODE=report` has them, but no header is read for another file. */
const FLAGS = "-D report --very-quiet --no-show-diff --no-includes --include-headers";
const SECONDS_A_FILE = 15;

/**
 * Runs the scripts `$@` on the files that come as an archive, each of which is parsed once. Debian's spatch
 * looks for libpython by a name that, without the -dev package, only Python's own folder has.
 */
const RUN_SCRIPTS = `
tree=$PWD cache=$(mktemp -d); cd "$(mktemp -d)" && tar -x || exit 99
export PYTHONDONTWRITEBYTECODE=1 LD_LIBRARY_PATH=$(printf %s: /usr/lib/python3*/config-*)/usr/lib
for name; do
  echo "@script $name"
  spatch ${FLAGS} --timeout ${SECONDS_A_FILE} --cache-prefix "$cache" --cocci-file "$tree/${FOLDER}/$name.cocci" --dir . 2>&1 ||
    echo "@failed"
done`;

const REPORT = /^(?:\.\/)?([^\s:]+):(\d+):\d+-\d+: ?(.+)$/gm;
/** spatch goes on to the next file after these, and ends well. */
const FAILURE = /^(@failed$|EXN: |timeout \(we abort\))/m;

export interface Report {
  /** Its path in the folder, without `.cocci`. */
  script: string;
  file: string;
  line: number;
  message: string;
}

/** What the base's scripts report of some files of a commit, and the scripts that did not get through them. */
export async function runSpatch(
  context: CheckContext,
  commit: string,
  files: string[],
  scripts: string[],
): Promise<{ reports: Report[]; failures: string[] }> {
  const archive = await context.git.bytes(["archive", "--format=tar", commit, "--", ...files]);
  const output = await context.runToEnd(RUN_SCRIPTS, scripts, archive);
  const parts = output
    .split(/^@script /m)
    .slice(1)
    .map((text) => ({ script: text.slice(0, text.indexOf("\n")), text }));
  const reports = parts.flatMap(({ script, text }) =>
    [...text.matchAll(REPORT)].flatMap(([, file = "", line, message = ""]) =>
      files.includes(file) ? { script, file, line: Number(line), message: message.trim() } : [],
    ),
  );
  return { reports, failures: parts.filter(({ text }) => FAILURE.test(text)).map(({ script }) => script) };
}

export function reproduceReport({ script, file }: Report): string {
  return `spatch ${FLAGS} --cocci-file ${FOLDER}/${script}.cocci ${file}`;
}
