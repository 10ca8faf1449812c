import { readFileSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../../src/model/package-root.js";
import { BUILD_FOLDER } from "../../workspace/tree.js";

const SCRIPT = readFileSync(join(PACKAGE_ROOT, "assets/remember-probe.sh"), "utf8");

/** Where a tree has this file, every make in it reads it first. */
export const OWN_RULES = `${BUILD_FOLDER}/testedby.mk`;

/** `$0` is the name of the function that make is expanding, so recipes keep the usual shell. */
const INSTALL = `
mkdir -p ${BUILD_FOLDER}/.probes
export MAKEFILES="$PWD/${BUILD_FOLDER}/.probes/ask.mk"
echo 'SHELL = /bin/sh$(if $(filter try-run,$0), $(MAKEFILES:.mk=.sh))' > "$MAKEFILES"
[ ! -f ${OWN_RULES} ] || cat ${OWN_RULES} >> "$MAKEFILES"
printf %s "$1" > "\${MAKEFILES%.mk}.sh"
shift; exec "$@"`;

/**
 * Each run of make asks the compiler about many flags, which takes longer than compiling a file. This runs it
 * with the answers that earlier runs left in the build folder, whose toolchain never changes.
 */
export function rememberingProbes(makeCommand: string[]): string[] {
  return ["sh", "-ec", INSTALL, "sh", SCRIPT, ...makeCommand];
}
