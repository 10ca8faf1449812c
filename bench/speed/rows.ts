import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Site } from "../../demo/site.js";
import { removeFolder } from "../../workers/sandbox/folders.js";
import { defaultCacheFolder } from "../../workers/workspace/cache.js";
import { type Commits, secondsFor } from "../commits.js";
import { BOOT, type ByHand, KUNIT, MAKE } from "./by-hand.js";
import { BREAKS_A_TEST, FILES, seriesOf, unseenChange, unseenStatement } from "./series.js";

/** One round: the seconds of the bot, and of each baseline by name. */
export type Round = { bot: number } & Record<string, number>;

export interface Row {
  /** For one that takes over two minutes. */
  long?: boolean;
  round(): Promise<Round>;
}

const ONLY_KUNIT = ["--only", "kunit"];
const GOOD = ["pass", "built"];
const TIMEOUT_MS = 20 * 60_000;
const QUEUED = 20;
/** One job's link and slowest suite leave a core idle for the other. */
const JOBS_AT_ONCE = 2;
const BASE_DISTANCE = 50;

export function rowsFor(commits: Commits, hand: ByHand, tree: string): Record<string, Row> {
  commits.warm(ONLY_KUNIT);
  const oneFile = (): string => seriesOf(commits, [unseenChange(FILES[0] ?? "")]);
  const byHand = (script: string, mbox: string): Promise<number> => {
    hand.rewind();
    return secondsFor(() => hand.run(script, mbox));
  };
  const check = (mbox: string, flags: string[], verdicts = GOOD, env = {}): Promise<number> =>
    secondsFor(async () => {
      const { verdict, reason } = await commits.check(mbox, flags, env);
      if (!verdicts.includes(verdict)) throw new Error(`the bot's verdict is ${verdict}: ${reason}`);
    });
  const amAndRun = `git am --quiet "$1"; ${KUNIT} run`;

  /** From the delivery of these series to the last reply. */
  async function served(series: string[]): Promise<number> {
    const testing = { only: ["kunit"], warm: false };
    const site = await Site.open(tree, {
      testing,
      workers: { local: JOBS_AT_ONCE },
      manners: { caps: { day: 1000, recipient: 1000, thread: 1000 } },
    });
    try {
      await site.serve().logged("listening");
      const deliver = (mbox: string): Promise<unknown> =>
        site.dovecot.deliver(
          readFileSync(mbox, "utf8")
            .replace(/^From .*\n/, "")
            .replace("make a change", randomUUID()),
        );
      await deliver(oneFile());
      await site.smtp.waitFor(1, AbortSignal.timeout(TIMEOUT_MS));
      return await secondsFor(async () => {
        for (const mbox of series) await deliver(mbox);
        await site.smtp.waitFor(1 + series.length, AbortSignal.timeout(TIMEOUT_MS));
      });
    } finally {
      await site.close();
    }
  }

  return {
    "one-file": {
      async round(): Promise<Round> {
        const mbox = oneFile();
        return {
          bot: await check(mbox, ONLY_KUNIT),
          "git am and kunit.py run": await byHand(amAndRun, mbox),
          "make and one boot": await byHand(`git apply "$1"; ${MAKE}; ${BOOT} | cat`, mbox),
        };
      },
    },
    "one-function": {
      async round(): Promise<Round> {
        const mbox = seriesOf(commits, [unseenStatement()]);
        return {
          bot: await check(mbox, ONLY_KUNIT, ["pass"]),
          "git am and kunit.py run": await byHand(amAndRun, mbox),
        };
      },
    },
    "ci-job": {
      async round(): Promise<Round> {
        const mbox = oneFile();
        const job = `git worktree add --quiet --force --detach ../job ${commits.head}; cd ../job
          git am --quiet "$1"; ${KUNIT} run --make_options='CC=ccache gcc'`;
        const bot = await check(mbox, ONLY_KUNIT);
        await removeFolder(join(hand.path, "../job"));
        return { bot, "a new worktree with a warm ccache": await secondsFor(() => hand.run(job, mbox)) };
      },
    },
    "ten-patches": {
      async round(): Promise<Round> {
        const mbox = seriesOf(commits, FILES.slice(0, 10).map(unseenChange));
        const script = `rm -rf ../patches; mkdir ../patches; git mailsplit -o../patches "$1"
          for patch in ../patches/*; do git am --quiet "$patch"; ${MAKE} & scripts/checkpatch.pl "$patch"; wait $!; done
          ${KUNIT} run`;
        return {
          bot: await check(mbox, []),
          "make and checkpatch.pl each, kunit.py run": await byHand(script, mbox),
        };
      },
    },
    bisect: {
      async round(): Promise<Round> {
        const mbox = seriesOf(commits, FILES.map(unseenChange).with(10, BREAKS_A_TEST));
        const script = `git am --quiet "$1"; if ${KUNIT} run; then exit 1; fi
          git bisect start HEAD ${commits.head}; git bisect run ${KUNIT} run`;
        return {
          bot: await check(mbox, ONLY_KUNIT, ["fail"]),
          "git bisect run kunit.py run": await byHand(script, mbox),
        };
      },
    },
    header: {
      long: true,
      async round(): Promise<Round> {
        const mbox = seriesOf(commits, [unseenChange("include/linux/sched.h")]);
        // Each round makes the same objects stale, so the base need not be built in between.
        hand.checkOutBase();
        return {
          bot: await check(mbox, ONLY_KUNIT),
          "git am and kunit.py run": await secondsFor(() => hand.run(amAndRun, mbox)),
        };
      },
    },
    "near-base": {
      long: true,
      async round(): Promise<Round> {
        hand.rewind();
        const built = hand.run("cd .kunit; ls lib/*.o").trim().split("\n");
        const sources = built.map((object) => object.replace(/\.o$/, ".c")).slice(0, BASE_DISTANCE);
        const base = commits.commit(commits.head, sources.map(unseenChange));
        const mbox = seriesOf(commits, [unseenChange(FILES[0] ?? "")], base);
        const empty = join(defaultCacheFolder(), "bench", "empty");
        await removeFolder(empty);
        return {
          bot: await check(mbox, ONLY_KUNIT),
          "an empty cache": await check(mbox, ONLY_KUNIT, GOOD, { XDG_CACHE_HOME: empty }),
        };
      },
    },
    mail: {
      round: async (): Promise<Round> => ({
        bot: await served([oneFile()]),
        check: await check(oneFile(), ONLY_KUNIT),
      }),
    },
    queue: {
      long: true,
      round: async (): Promise<Round> => ({
        bot: await served(Array.from({ length: QUEUED }, oneFile)),
        [`${QUEUED} times one check`]: QUEUED * (await check(oneFile(), ONLY_KUNIT)),
      }),
    },
  };
}
