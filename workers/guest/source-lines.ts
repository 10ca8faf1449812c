import { savedCommand } from "../workspace/kbuild-records.js";
import { BUILD_FOLDER, type Tree } from "../workspace/tree.js";

const MAX_FRAMES = 6;
const MAX_HEADLINES = 5;

const FRAME = /([A-Za-z_][\w.]*)\+0x([0-9a-f]+)\/0x[0-9a-f]+/;

/** The code that prints a trace, and the code beneath every test, tell nothing of the fault. */
const MACHINERY =
  /^(_*(dump_|show_|warn|printk|vprintk|v?panic|report_bug|handle_bug|kasan_|asan_|ubsan_|print_(report|address))|(asm_)?exc_|um_set_signals|(un)?block_signals|(hard|sig|segv|fatal|timer_\w+|new_thread)_?(handler|sigsegv)|segv|relay_signal|kthread|ret_from_|kunit_(generic_run|try_run)|_*schedule$|ktime_get|timer_read|os_nsecs)/;

/** A splat cut down to its headlines and the frames that matter, each with its file and line. */
export async function traceWithSourceLines(
  tree: Tree,
  lines: string[],
  crossCompile: string,
): Promise<string[]> {
  const headlines = lines.filter((line) => isHeadline(line.trim())).slice(0, MAX_HEADLINES);
  const frames = framesIn(lines);
  if (frames.size === 0) return lines;
  const objects = await objectsOf(
    tree,
    [...frames.values()].map(({ symbol }) => symbol),
    crossCompile,
  );
  const located = await Promise.all(
    [...frames].map(async ([text, { symbol, offset }]) => {
      const object = objects.get(symbol);
      const place = object && (await locate(tree, object, `${symbol}+${offset}`, crossCompile));
      return `  ${text}${place ? ` (${place})` : ""}`;
    }),
  );
  return [...headlines, "Call trace:", ...located];
}

/** The frames worth showing, by their text, each with the offset of the instruction that it stands for. */
export function framesIn(lines: string[]): Map<string, { symbol: string; offset: number }> {
  const isGuess = (line: string): boolean => /(^|\s)\? /.test(line);
  // UML marks every frame as a guess. Where some are sure, the guesses are leftovers on the stack.
  const hasSureFrames = lines.some((line) => FRAME.exec(line.trim())?.index === 0);
  const counters = lines.filter((line) => /^\s*(RIP|pc)\b/.test(line));
  const frames = new Map<string, { symbol: string; offset: number }>();
  for (const line of lines.filter((one) => !hasSureFrames || !isGuess(one))) {
    const [text, symbol = "", hex = "0"] = FRAME.exec(line) ?? [];
    const offset = Number.parseInt(hex, 16);
    // One at a function's very start is only a pointer left on the stack.
    if (!text || offset === 0 || MACHINERY.test(symbol) || frames.has(text) || frames.size >= MAX_FRAMES)
      continue;
    // A return address belongs to the call before it.
    frames.set(text, {
      symbol,
      offset: counters.some((counter) => counter.includes(text)) ? offset : offset - 1,
    });
  }
  return frames;
}

function isHeadline(line: string): boolean {
  const bookkeeping =
    /^(-+\[|={5}|CPU: |Tainted:|Hardware name|Modules linked|Pid: |Stack:|Call [Tt]race:|<\/?(TASK|IRQ)>|Code: |[A-Z\d]{2,6}: +[0-9a-f]|x\d+ ?:|[0-9a-f ]+$|\[<|\? )/;
  return line !== "" && !bookkeeping.test(line) && FRAME.exec(line)?.index !== 0;
}

/** Symbols that exactly one object defines. */
async function objectsOf(
  tree: Tree,
  symbols: string[],
  crossCompile: string,
): Promise<Map<string, string | null>> {
  const script = `cd ${BUILD_FOLDER}; "$1nm" -AP --defined-only vmlinux.a 2>/dev/null | grep -wF -f <(cat <&5) || true`;
  const output = await tree.shell(`exec 5<&0; ${script}`, [crossCompile], {
    input: `${symbols.join("\n")}\n`,
  });
  const objects = new Map<string, string | null>();
  for (const [, object = "", symbol = ""] of output.matchAll(/([\w./-]+\.o)\]?: (\S+) [tTW] /g)) {
    objects.set(symbol, objects.has(symbol) ? null : object);
  }
  return objects;
}

/** Test kernels have no debug information, which keeps them quick. `-g` changes no code, so one file is enough. */
async function locate(
  tree: Tree,
  object: string,
  address: string,
  crossCompile: string,
): Promise<string | null> {
  const command = await savedCommand(tree, object);
  if (!command?.source.endsWith(".c")) return null;
  const compile = `${command.flags} -c -o /tmp/debug.o -g1 -w ${command.source}`;
  const script = `cd ${BUILD_FOLDER} && ${compile} && "$0addr2line" -i -e /tmp/debug.o "$1"`;
  const { output } = await tree.run([
    "sh",
    "-c",
    script.replaceAll("/tmp/", '"$TMPDIR"/'),
    crossCompile,
    address,
  ]);
  const places = [...output.matchAll(/\/\.\.\/(\S+:[1-9]\d*)/g)].map(([, place]) => place);
  return places.length > 0 ? places.slice(0, 3).join(" in ") : null;
}
