import { expect, it, vi } from "vitest";
import {
  descendantsOf,
  releaseWaiters,
  survivors,
  testCluster,
  WAIT_FOR_TEST,
  waitersOf,
} from "../support/cluster.js";

const TIMEOUT = { timeout: 240_000, interval: 100 };
const count = (running, message) => running.lines.filter(({ msg }) => msg === message).length;
const holding = (worker) => vi.waitUntil(() => waitersOf(worker).length > 0, TIMEOUT);

it("keeps two workers busy at once, through a restart of the coordinator and the death of one", async () => {
  const cluster = await testCluster({ workers: { local: 0, lostAfter: "10s" } });
  const { site, traffic } = cluster;
  const first = site.serve();
  const [doomed, survivor] = [cluster.worker("one"), cluster.worker("two")];
  const postings = [traffic.running(WAIT_FOR_TEST), traffic.running(WAIT_FOR_TEST)];
  await cluster.deliver(...postings);
  await Promise.all([doomed, survivor].map(holding));

  await first.stop("SIGKILL");
  const sandbox = descendantsOf(doomed);
  await doomed.stop("SIGKILL");
  await vi.waitFor(() => expect(survivors(sandbox)).toEqual([]), TIMEOUT);
  releaseWaiters(survivor);
  const second = site.serve();
  await vi.waitUntil(() => count(survivor, "job finished") === 1, TIMEOUT);
  await holding(survivor);
  releaseWaiters(survivor);
  const mails = await site.smtp.waitFor(2, AbortSignal.timeout(TIMEOUT.timeout));

  expect(mails.flatMap(({ to }) => to).sort()).toEqual(postings.map(({ author }) => author));
  expect(await second.logged("a worker went silent")).toMatchObject({ worker: "one" });
  expect(count(survivor, "job started")).toBe(2);
});

it("hands back a job that outlasts the drain, and leaves no sandbox", async () => {
  const cluster = await testCluster({ workers: { local: 0 } });
  const serve = cluster.site.serve();
  const leaving = cluster.worker("one", "--drain", "1s");
  await cluster.deliver(cluster.traffic.running(WAIT_FOR_TEST));
  await holding(leaving);
  const sandbox = descendantsOf(leaving);

  expect(await leaving.stop("SIGTERM")).toBe(0);

  await vi.waitFor(() => expect(survivors(sandbox)).toEqual([]), TIMEOUT);
  await holding(cluster.worker("two"));
  expect(count(serve, "a worker went silent")).toBe(0);
});
