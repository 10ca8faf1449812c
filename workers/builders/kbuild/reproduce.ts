import type { Target } from "../../../src/model/kernel.js";
import { shellWord } from "../../../src/model/text.js";
import { makeVariables } from "./make.js";

export const OWN_FOLDER = ".compile";

/** Commands that configure as the job did, and make `goal` if there is one. */
export function makeCommands(target: Target, goal: string[]): string[] {
  const make = (...words: string[]): string =>
    ["make", `O=${OWN_FOLDER}`, ...makeVariables(target), ...words].map(shellWord).join(" ");
  // A folder's own -Werror changes only what a message is called, and the line is long enough without.
  const settings = Object.entries(target.options)
    .filter(([name]) => !name.endsWith("_WERROR"))
    .map(([name, value]) => shellWord(`${name}=${value}`));
  const print = settings.length > 0 ? `printf 'CONFIG_%s\\n' ${settings.join(" ")}` : "true";
  const { start } = target;
  const configure = start?.startsWith("all")
    ? [`mkdir -p ${OWN_FOLDER} && ${print} > ${OWN_FOLDER}/all.config`, make("KCONFIG_ALLCONFIG=1", start)]
    : [
        start ? make(start) : `mkdir -p ${OWN_FOLDER}`,
        `${print} >> ${OWN_FOLDER}/.config`,
        make("olddefconfig"),
      ];
  return [...configure, ...(goal.length > 0 ? [make(...goal)] : [])];
}
