import { setTimeout as sleep } from "node:timers/promises";
import { Redis } from "ioredis";
import { expect, it, vi } from "vitest";
import { seededRandom } from "../../bench/service/traffic.js";
import { openStore } from "../../src/store/open.js";
import {
  descendantsOf,
  releaseWaiters,
  survivors,
  testCluster,
  WAIT_FOR_TEST,
  waitersOf,
} from "../support/cluster.js";
import { TestRepository } from "../support/repository.js";
import { header } from "../support/site.js";

const SEEDS = (process.env.SEEDS ?? "1").split(",").map(Number);
const SERIES = 200;
/** Enough that every stage has work in it when a fault comes. */
const IN_FLIGHT = 16;
const OWNER = "owner@example.org";
const PUSHES = 4;
const TIMEOUT = { timeout: 300_000, interval: 500 };

/** A coordinator with a worker of its own, two further workers, and the faults that they must outlast. */
async function startStorm(random) {
  const cluster = await testCluster({
    workers: { lostAfter: "6s" },
    testing: { retries: 6, retryAfter: "1s" },
    branches: [{ name: "next", watch: { owners: [OWNER] } }],
  });
  const { site } = cluster;
  const tree = new TestRepository(cluster.tree);
  tree.git("branch", "next");
  const start = (name) => (name === "coordinator" ? site.serve() : cluster.worker(name));
  const nodes = new Map(["coordinator", "one", "two"].map((name) => [name, start(name)]));
  const postings = [];
  const endless = cluster.traffic.running(WAIT_FOR_TEST);
  const pick = (list) => list[Math.floor(random() * list.length)];

  async function post(posting) {
    postings.push(posting);
    await cluster.deliver(posting);
  }

  async function restart(name, signal) {
    const node = nodes.get(name);
    await node.logged(name === "coordinator" ? "listening" : "ready");
    // Frozen first, so that it starts nothing between the census and the kill.
    if (signal === "SIGKILL") node.child.kill("SIGSTOP");
    const left = descendantsOf(node);
    expect(await node.stop(signal), node.stderr).toBe(signal === "SIGKILL" ? null : 0);
    await vi.waitFor(() => expect(survivors(left)).toEqual([]), TIMEOUT);
    nodes.set(name, start(name));
  }

  const faults = {
    killCoordinator: () => restart("coordinator", "SIGKILL"),
    async killCoordinatorAsItSends() {
      await site.smtp.waitFor(site.smtp.messages.length + 1, AbortSignal.timeout(2000)).catch(() => {});
      await restart("coordinator", "SIGKILL");
    },
    killWorker: () => restart(pick(["one", "two"]), "SIGKILL"),
    async killWhoeverHoldsAnEndlessSandbox() {
      await post(endless);
      const holder = () => [...nodes].find(([, node]) => waitersOf(node).length > 0)?.[0];
      await restart(await vi.waitUntil(holder, TIMEOUT), "SIGKILL");
    },
    drain: () => restart(pick([...nodes.keys()]), "SIGTERM"),
    async wipeRedis() {
      const redis = new Redis(cluster.redis.url);
      await redis.flushall();
      await redis.script("FLUSH");
      await redis.client("KILL", "TYPE", pick(["normal", "pubsub"]));
      redis.disconnect();
    },
    async dropImap() {
      await site.dovecot.pause();
      await sleep(random() * 1500);
      await site.dovecot.start();
    },
    refuseMail: () => site.smtp.refuseNext(pick([421, 450, 451, 452]), pick([1, 3, 6])),
  };

  const toOwner = () => {
    const mails = site.smtp.messages.filter(({ to }) => to.includes(OWNER));
    return [...new Map(mails.map((mail) => [header(mail, "Message-ID"), mail])).values()];
  };
  /** Breaks the watched branch, in a side branch that starts at the root, or fixes it. Gives what its owner must read. */
  async function push(number) {
    const math = (sum) => ({
      "lib/math.c": `${tree.git("show", "master:lib/math.c").replace("a + b", sum)}\n`,
    });
    let guilty = null;
    tree.git("checkout", "--quiet", "--detach", "next");
    if (number % 2 === 1) tree.commit("math: add again", math("a + b"));
    else {
      tree.addNotes(2);
      tree.mergeSide("Merge branch 'side'", () => {
        guilty = tree.commit("math: get the sum wrong", math(`a + b + ${number + 1}`));
        tree.addNotes(2, `Documentation/side-${number}.rst`);
      });
    }
    tree.git("branch", "--force", "next");
    await vi.waitFor(() => expect(toOwner().length).toBeGreaterThan(number), TIMEOUT);
    return guilty ? `Commit ${guilty.slice(0, 12)} ("math: get the sum wrong"):` : "fixed now";
  }

  const unanswered = () => {
    const answered = new Set(site.smtp.messages.flatMap(({ to }) => to));
    return postings.filter(({ author }) => !answered.has(author)).map(({ author }) => author);
  };
  async function answeredBut(most) {
    await vi.waitFor(() => {
      const waiting = unanswered();
      if (waiting.length <= most) return;
      if (waiting.includes(endless.author)) for (const node of nodes.values()) releaseWaiters(node);
      const logs = [...nodes].map(([name, { lines, stderr }]) => [name, stderr, lines.slice(-5)]);
      throw new Error(`no reply to ${waiting}: ${JSON.stringify(logs)}`);
    }, TIMEOUT);
  }
  return { ...cluster, nodes, postings, faults, post, push, toOwner, answeredBut };
}

it.each(SEEDS)(
  "answers each of 200 series and each push exactly once through the faults of seed %i",
  async (seed) => {
    const random = seededRandom(seed);
    const storm = await startStorm(random);
    const { site, faults, nodes, postings } = storm;
    const schedule = [...Object.keys(faults), "killWorker", "wipeRedis", "dropImap", "refuseMail"].map(
      (name) => ({ name, after: Math.floor(random() * SERIES) }),
    );

    await nodes.get("coordinator").logged("watching a branch from this tip");
    let pushes = Promise.resolve([]);

    for (const [index, posting] of storm.traffic.mix(SERIES, random).entries()) {
      await storm.answeredBut(IN_FLIGHT);
      if (index % (SERIES / PUSHES) === 0)
        pushes = pushes.then(async (told) => [...told, await storm.push(told.length)]);
      await storm.post(posting);
      for (const { name } of schedule.filter(({ after }) => after === index)) {
        await sleep(random() * 300);
        await faults[name]();
      }
    }
    await storm.answeredBut(0);
    const told = await pushes;
    const store = openStore(storm.stateDirectory);
    const unsent = () => store.all("SELECT key, state, last_error FROM outbox WHERE state != 'sent'");
    await vi.waitFor(() => expect(unsent()).toEqual([]), TIMEOUT);
    const verdicts = store.all(
      "SELECT author_email AS author, state, verdict FROM submissions WHERE origin = 'mail'",
    );
    const pushed = store.column("SELECT verdict FROM submissions WHERE origin = 'branch' ORDER BY rowid");
    store.close();
    await Promise.all(
      [...nodes].map(([name, node]) => node.logged(name === "coordinator" ? "listening" : "ready")),
    );
    const left = [...nodes.values()].flatMap(descendantsOf);
    const statuses = await Promise.all([...nodes.values()].map((node) => node.stop("SIGTERM")));

    const idsTo = (author) =>
      new Set(
        site.smtp.messages.filter(({ to }) => to.includes(author)).map((mail) => header(mail, "Message-ID")),
      );
    expect(postings.filter(({ author }) => idsTo(author).size !== 1)).toEqual([]);
    expect(new Set(site.smtp.messages.map((mail) => header(mail, "Message-ID"))).size).toBe(
      postings.length + PUSHES,
    );
    expect(storm.toOwner().map(({ text }) => text)).toEqual(
      told.map((words) => expect.stringContaining(words)),
    );
    expect(pushed.map((verdict) => verdict === "fail")).toEqual([true, false, true, false]);
    expect(new Set(verdicts)).toEqual(
      new Set(postings.map(({ author, verdict }) => ({ author, state: "done", verdict }))),
    );
    expect(statuses).toEqual([0, 0, 0]);
    expect(survivors(left)).toEqual([]);
  },
);
