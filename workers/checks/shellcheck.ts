import { z } from "zod";
import type { Remark } from "../../src/model/evidence.js";
import { shellWord } from "../../src/model/text.js";
import type { CheckSettings } from "../../src/plan/checks/task.js";
import type { Exit } from "../sandbox/supervise.js";
import { type CheckContext, toolFailure } from "./check.js";
import { type Message, remarksOnFiles } from "./file-check.js";

const SHELL_NAME = /\.(?:sh|bash)$/;
const NO_EXTENSION = /(?:^|\/)[^./]+$/;
const SHEBANG = /^#! ?\S*\/(?:env +)?(?:ba|da|k)?sh\b/;

const Output = z.object({
  comments: z.array(z.object({ line: z.number(), code: z.number(), message: z.string() })),
});

export function shellcheck(
  context: CheckContext,
  { severity, ignore }: NonNullable<CheckSettings["shellcheck"]>,
): Promise<Remark[]> {
  const args = [`--severity=${severity}`, ...(ignore.length > 0 ? [`--exclude=${ignore.join(",")}`] : [])];
  return remarksOnFiles(context, {
    name: "shellcheck",
    considers: (path) => SHELL_NAME.test(path) || NO_EXTENSION.test(path),
    accepts(path, text) {
      const isScript = text.startsWith("#!") ? SHEBANG.test(text) : SHELL_NAME.test(path);
      if (isScript) context.requireProgram("shellcheck");
      return isScript;
    },
    script: 'LC_ALL=C.UTF-8 shellcheck --norc --format=json1 "$@"',
    args,
    read,
    reproduce: (path) => `shellcheck --severity=${severity} ${shellWord(path)}`,
  });
}

function read(exit: Exit): Message[] {
  if (exit.status > 1 || !exit.output.startsWith("{")) throw toolFailure(exit);
  const { comments } = Output.parse(JSON.parse(exit.output));
  return comments.map(({ line, code, message }) => ({ line, text: `${message} [SC${code}]` }));
}
