import type { Diagnostic } from "../../model/diagnostic.js";

/** What one line says, with its paths as printed. */
export interface Message {
  severity: Diagnostic["severity"];
  tool: Diagnostic["tool"];
  text: string;
  file?: string | undefined;
  object?: string | undefined;
  line?: string | undefined;
  function?: string | undefined;
  symbol?: string | undefined;
}

interface Form {
  tool: Diagnostic["tool"];
  /** Has the group `text`, and any other of Message's fields. */
  pattern: RegExp;
  /** For a message that does not state its own. */
  severity: Diagnostic["severity"];
}

function form(tool: Form["tool"], severity: Form["severity"], ...parts: string[]): Form {
  return { tool, severity, pattern: new RegExp(`^${parts.join("")}`) };
}

export const LINKER = String.raw`(?:\S*[/-])?ld(?:\.\w+)?: `;
const SEVERITY = "(?<severity>(?:fatal )?error|warning|Error|Warning|ERROR|WARNING|FATAL|Fatal error): ";
const PLACE = String.raw`(?<file>[^\s:]+):(?<line>\d+):(?:\d+:)? ?`;
const KCONFIG_PLACE = String.raw`(?<file>(?:[^\s:]*/)?(?:Kconfig[\w.-]*|\.config)):(?<line>\d+): ?`;
const MAKE = String.raw`g?make(?:\[\d+\])?: `;
const TEXT = "(?<text>.+)";
const UNRESOLVED =
  "(?<text>(?:undefined reference to|multiple definition of|relocation truncated to fit:) .+)";

/** The first that matches is taken. */
const FORMS: Form[] = [
  form("objtool", "warning", String.raw`(?<object>\S+): `, SEVERITY, "objtool: ", TEXT),
  // Newer kernels put the module first.
  form("modpost", "error", SEVERITY, String.raw`modpost: (?<text>(?:(?<object>\S+\.ko): )?.+)`),
  form("kconfig", "warning", "WARNING: (?<text>unmet direct dependencies detected for (?<symbol>\\w+))"),
  form("kconfig", "error", `(?:${KCONFIG_PLACE})?error: (?<text>recursive dependency detected!)`),
  form("kconfig", "error", KCONFIG_PLACE, `(?:${SEVERITY})?(?!\\s|symbol \\w+ (?:is|depends) )`, TEXT),
  form(
    "make",
    "error",
    MAKE,
    String.raw`\*\*\* (?<text>No rule to make target '(?<symbol>[^']+)'.*?)\.(?: +Stop\.)?$`,
  ),
  form("make", "error", PLACE, String.raw`\*\*\* (?<text>.+?)\. +Stop\.$`),
  form("make", "error", MAKE, String.raw`\*\*\* (?!\[)(?<text>.+?)\. +Stop\.$`),
  form("kconfig", "error", String.raw`\*\*\* (?<text>Can't find default configuration .+)!`),
  form("make", "error", "error: (?<text>the following would cause module name conflict):"),
  form("make", "warning", PLACE, "warning: (?<text>overriding recipe for target .+)"),
  form(
    "linker",
    "error",
    `(?:${LINKER})?`,
    String.raw`(?:(?<object>[^\s:]+\.o\)?):)?(?:(?<file>[^\s:(]+):)?(?:(?<line>\d+):)?(?:\(\S+\):)? ?`,
    UNRESOLVED,
  ),
  form("linker", "error", LINKER, SEVERITY, TEXT),
  form("linker", "error", LINKER, String.raw`(?<object>[^\s:]+):(?:\(\S+\):)? `, SEVERITY, TEXT),
  form("linker", "error", LINKER, "(?!.*(?:more undefined references|: in function |NOTE: ))", TEXT),
  form("sparse", "warning", PLACE, "sparse: ", SEVERITY, TEXT),
  form(
    "compiler",
    "error",
    PLACE,
    `(?:${SEVERITY}|(?=internal compiler error: ))(?!ignoring old recipe)`,
    TEXT,
  ),
  form("compiler", "error", String.raw`(?:\{standard input\}|<inline asm>):(?:\d+:){0,2} `, SEVERITY, TEXT),
  form("compiler", "error", String.raw`(?<file>[^\s:]+\.(?:[chsS]|rs)): `, SEVERITY, TEXT),
  form(
    "compiler",
    "error",
    String.raw`(?:(?:\S*[/-])?(?:cc1|gcc|cc|clang|as)(?:-\d+)?|<command[- ]line>(?::\d+){0,2}): `,
    SEVERITY,
    "(?!linker command failed)",
    TEXT,
  ),
];

export function readMessage(line: string): Message | null {
  for (const { tool, pattern, severity } of FORMS) {
    const groups = pattern.exec(line)?.groups;
    if (!groups?.text) continue;
    const stated = groups.severity && (groups.severity.toLowerCase() === "warning" ? "warning" : "error");
    return {
      ...groups,
      ...namesIn(tool, groups.text),
      text: groups.text,
      tool,
      severity: stated || severity,
    };
  }
  return null;
}

const NAMING: Partial<Record<Diagnostic["tool"], RegExp[]>> = {
  linker: [
    /^(?:undefined reference to|multiple definition of) [`'‘](?<symbol>[^'’]+)/,
    /^(?:undefined|duplicate) (?:hidden )?symbol: (?<symbol>\S+)/,
  ],
  modpost: [
    /^"(?<symbol>[^"]+)" \[(?<object>[^\]]+)\]/,
    /^missing MODULE_\w+\(\) in (?<object>\S+)/,
    /^(?:\S+ )?section mismatch in reference: (?<symbol>\w+)/,
    /^\S+ '(?<symbol>\w+)' exported twice/,
    /(?:uses symbol '?|symbol ')(?<symbol>\w+)/,
  ],
  objtool: [/^(?<function>\w+)[\w.]*(?:\(\)|\+0x)/],
};

function namesIn(tool: Diagnostic["tool"], text: string): Record<string, string> {
  return NAMING[tool]?.map((pattern) => pattern.exec(text)?.groups).find(Boolean) ?? {};
}
