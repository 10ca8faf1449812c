import type { Splat } from "../../model/splat.js";
import { plainName } from "./frames.js";

export interface Headline {
  kind: Splat["kind"];
  /** What went wrong, without where. */
  what: string;
  function: string | null;
  file: string | null;
  /** Whether the kernel closes this kind of report with a marker. The others end with their stack trace. */
  marked: boolean;
}

interface Form {
  kind: Splat["kind"];
  /** May have the groups `what`, `function` and `file`. */
  pattern: RegExp;
  /** Stands in for the group `what`. */
  what?: string;
  marked?: boolean;
}

const LOCKDEP_COMPLAINTS = [
  "possible (?:circular locking dependency|recursive locking|irq lock inversion dependency) detected",
  "\\S+-safe -> \\S+-unsafe lock order detected",
  "inconsistent lock state|chain_key collision|Nested lock was not taken|suspicious RCU usage",
  "bad (?:unlock balance|contention) detected|held lock freed|lock held when returning to user space",
].join("|");

/** The first that matches is taken. All are anchored, so a test that quotes one has not printed one. */
const FORMS: Form[] = [
  {
    kind: "warning",
    pattern: /^WARNING: CPU: \d+ PID: \d+ at (?:(?<file>[^\s:]+):\d+ ?)?(?<function>[\w.$]+)?/,
    what: "WARNING",
    marked: true,
  },
  {
    kind: "warning",
    pattern: /^WARNING: (?:\[.*\] )?(?:(?<file>[^\s:]+):\d+ )?at (?:(?<function>[\w.$]+)\+0x)?[^,]*, CPU#\d+/,
    what: "WARNING",
    marked: true,
  },
  { kind: "lockdep", pattern: new RegExp(`^(?<what>WARNING: (?:${LOCKDEP_COMPLAINTS}))!?$`) },
  {
    kind: "lockdep",
    pattern: /^WARNING: .+\/\d+ still has locks held!$/,
    what: "WARNING: task still has locks held",
  },
  { kind: "lockdep", pattern: /^\[ (?<what>BUG: Invalid wait context) \]$/ },
  {
    kind: "lockdep",
    pattern:
      /^(?<what>BUG: (?:MAX_\w+ too low|key \w+ has not been registered|looking up invalid subclass))[!:]/,
  },
  { kind: "lockdep", pattern: /^(?<what>INFO: trying to register non-static key)\.$/ },
  {
    kind: "kasan",
    pattern: /^(?<what>BUG: K(?:ASAN|FENCE|MSAN|CSAN): [\w -]+?)(?: in (?<function>[\w.$]+)| on address|$)/,
    marked: true,
  },
  { kind: "ubsan", pattern: /^(?<what>UBSAN: [\w -]+?) in (?<file>[^\s:]+):\d+/, marked: true },
  {
    kind: "bug",
    pattern: /^(?<what>BUG: sleeping function called from invalid context) at (?<file>[^\s:]+):\d+/,
  },
  { kind: "bug", pattern: /^(?<what>BUG: (?:scheduling while atomic|workqueue leaked [\w ]+)): / },
  { kind: "bug", pattern: /^(?<what>BUG: using \w+\(\) in preemptible) / },
  { kind: "bug", pattern: /^(?<what>BUG: (?:spinlock|rwlock) [\w -]+) on CPU#/ },
  { kind: "bug", pattern: /^(?<what>BUG: Bad (?:page (?:state|map|cache)|rss-counter state)) / },
  { kind: "bug", pattern: /^(?<what>BUG: non-zero pgtables_bytes) on freeing mm/ },
  { kind: "bug", pattern: /^(?<what>BUG \S+) \((?:Not tainted|Tainted: [A-Z ]+)\): / },
  { kind: "stall", pattern: /^(?:watchdog: )?(?<what>BUG: (?:soft|workqueue) lockup) - / },
  {
    kind: "stall",
    pattern: /^(?:NMI )?watchdog: (?:CPU\d+: )?Watchdog detected hard LOCKUP/,
    what: "hard lockup",
  },
  {
    kind: "stall",
    pattern: /^(?:rcu: )?INFO: rcu_\w+ (?:self-)?detected (?:expedited )?stall/,
    what: "RCU stall",
  },
  {
    kind: "stall",
    pattern: /^INFO: task .+:\d+ blocked (?:in I\/O wait )?for more than \d+ seconds/,
    what: "hung task",
  },
  {
    kind: "oops",
    pattern: /^(?<what>BUG: (?:kernel NULL pointer dereference|unable to handle [\w ]+?))(?:,| for| at) /,
    marked: true,
  },
  { kind: "oops", pattern: /^(?<what>BUG: (?:\w+ )?stack guard page was hit) at /, marked: true },
  { kind: "oops", pattern: /^(?<what>Unable to handle kernel [\w -]+?) at virtual address/, marked: true },
  { kind: "oops", pattern: /^(?<what>kernel BUG) at (?<file>[^\s:]+):\d+!$/, marked: true },
  {
    kind: "oops",
    pattern:
      /^(?<what>(?:Oops: |Internal error: |(?=.*: [0-9a-f]{4} ))[A-Za-z][\w -]{0,60})(?:, [^:]{0,80})?: [0-9a-f]+ \[#\d+\]/,
    marked: true,
  },
  { kind: "oops", pattern: /^(?<what>Oops(?: - [\w ()/-]+)?) \[#\d+\]$/, marked: true },
  // BUG() where the architecture has none of its own, as on UML. It calls panic().
  {
    kind: "panic",
    pattern: /^BUG: failure at (?<file>[^\s:]+):\d+\/(?<function>\w+)\(\)!$/,
    what: "kernel BUG",
    marked: true,
  },
  { kind: "panic", pattern: /^(?<what>Kernel panic - not syncing: .*)/, marked: true },
];

const MAY_BE_HEADLINE = /^(?:WARNING|BUG|\[ BUG|INFO|UBSAN|rcu|watchdog|NMI|Unable|[Kk]ernel )|\[#\d/;

export function readHeadline(text: string): Headline | null {
  if (!MAY_BE_HEADLINE.test(text)) return null;
  for (const form of FORMS) {
    const match = form.pattern.exec(text.slice(0, 500));
    if (!match) continue;
    const { what = form.what ?? "", function: symbol, file } = match.groups ?? {};
    return {
      kind: form.kind,
      what: withoutNumbers(what),
      function: symbol && !symbol.startsWith("0x") ? plainName(symbol) : null,
      file: file?.replace(/^(?:.*\/\.build\/)?(?:\.\.?\/)*/, "") ?? null,
      marked: form.marked ?? false,
    };
  }
  return null;
}

function withoutNumbers(text: string): string {
  return text
    .replace(/\+0x[0-9a-f]+\/0x[0-9a-f]+/g, "")
    .replace(/\b(?:0x[0-9a-f]+|[0-9a-f]{8,16})\b/g, "ADDR")
    .replace(/\b\d+\b/g, "N");
}
