import { expect, it, vi } from "vitest";
import { releaseWaiters, testCluster, WAIT_FOR_TEST, waitersOf } from "../support/cluster.js";

const TIMEOUT = { timeout: 240_000, interval: 100 };
const LIMITS = [
  "--max-processes",
  "60",
  "--max-memory",
  "256MB",
  "--max-disk",
  "16MB",
  "--max-output",
  "1MB",
];

// Each takes a fixed, small amount and ends by itself, so a limit that fails to hold harms nothing.
const OVER_LIMIT = {
  "60 processes": "for i in $(seq 80); do sleep 60 & done; wait",
  "256 MB of memory": `perl -e 'vec($x, 300 << 20, 8) = 1; sleep 60'`,
  "16 MB of disk": "head -c 24M /dev/zero > hoard; sleep 60",
  "1 MB of output": "yes | head -c 2M",
};

const decisions = (serve) => serve.lines.filter(({ msg }) => msg === "decided");

it("ends each job that exceeds a limit and names it, while another job on that worker goes on", async () => {
  const cluster = await testCluster({ workers: { local: 0 }, testing: { retries: 0 } });
  const { site, traffic } = cluster;
  const serve = site.serve();
  const worker = cluster.worker("one", "--jobs", "3", ...LIMITS);
  const bystander = traffic.running(WAIT_FOR_TEST);
  await cluster.deliver(bystander);
  await vi.waitUntil(() => waitersOf(worker).length > 0, TIMEOUT);
  const [{ pid }] = waitersOf(worker);

  await cluster.deliver(...Object.values(OVER_LIMIT).map((line) => traffic.running(line)));
  await vi.waitUntil(() => decisions(serve).length === 4, TIMEOUT);

  expect(new Set(decisions(serve).map(({ verdict, reason }) => `${verdict}: ${reason}`))).toEqual(
    new Set(
      Object.keys(OVER_LIMIT).map((limit) =>
        expect.stringMatching(`^inconclusive: .*past the limit of ${limit}`),
      ),
    ),
  );
  expect(waitersOf(worker).map((waiter) => waiter.pid)).toEqual([pid]);
  releaseWaiters(worker);
  const mails = await site.smtp.waitFor(1, AbortSignal.timeout(TIMEOUT.timeout));
  expect(mails.map(({ to }) => to)).toEqual([[bystander.author]]);
  await vi.waitFor(() => expect(decisions(serve).at(-1).verdict).toBe("pass"), TIMEOUT);
});

it("ends a job that outlasts its budget, and tries it again later", async () => {
  const cluster = await testCluster({ testing: { budget: "2s", retries: 1, retryAfter: "1s" } });
  const serve = cluster.site.serve();

  await cluster.deliver(cluster.traffic.running("sleep 60"));
  await vi.waitUntil(() => decisions(serve).length === 2, TIMEOUT);

  const outOfTime = { verdict: "inconclusive", reason: expect.stringContaining("the time budget ran out") };
  expect(decisions(serve)).toMatchObject([{ ...outOfTime, retry: true }, outOfTime]);
  expect(cluster.site.smtp.messages).toEqual([]);
});
