import { expect, it } from "vitest";
import { openRepository } from "../../src/git/repository/repository.js";
import { openStore } from "../../src/store/open.js";
import { queueStatuses } from "../../src/store/views/queues.js";
import { scratchFolder } from "../support/scratch.js";
import { posted, testSite } from "../support/site.js";
import { StandinTree } from "../support/standin-tree.js";
import { until } from "./fixtures.js";

const TIMEOUT = 120_000;

it("names two passing series that break together, across a kill, and serves their merge with no mail", async () => {
  const tree = new StandinTree();
  const site = await testSite(tree, {
    trees: [{ name: "linux", url: `file://${tree.path}`, branches: ["master"] }],
    pending: { branches: ["linux"], every: "1s" },
    testing: { only: ["kunit"], warm: false },
  });
  const first = site.serve();
  await site.dovecot.deliver(
    posted(tree, [
      ["text: add the spare value", ["lib/text.c", "return length;", "return length + spare_value();"]],
    ]),
  );
  await site.dovecot.deliver(
    posted(tree, [["spare: return one", ["lib/spare.c", "return 0;", "return 1;"]]]),
  );
  await site.smtp.waitFor(2, AbortSignal.timeout(TIMEOUT));
  await until(() => expect(first.lines.filter(({ count }) => count === 2)).toHaveLength(1), TIMEOUT);
  await first.stop("SIGKILL");

  const second = site.serve();
  const { url } = await second.logged("listening");
  const database = openStore(`${site.folder}/state`);
  await until(
    () =>
      expect(queueStatuses(database)).toMatchObject([{ verdict: "fail", fetch: { path: "/pending.git" } }]),
    TIMEOUT,
  );

  const [{ series, problems, fetch: where, submissionId }] = queueStatuses(database);
  database.close();
  expect(series).toHaveLength(2);
  expect(problems).toEqual([
    { series, sentence: expect.stringMatching(/^Merging ".*" with ".*" .*length_test/) },
  ]);
  expect(second.lines.filter(({ msg }) => msg === "testing the pending series together")).toEqual([]);
  expect(await (await fetch(`${url}/series/${submissionId}`)).text()).toContain("spare: return one");
  const client = await openRepository(`${scratchFolder()}/git`);
  await client.bytes(["fetch", `${url}${where.path}`, where.ref]);
  const subjects = await client.text(["log", "--no-merges", "--format=%s", `${tree.base}..FETCH_HEAD`]);
  expect(subjects.split("\n").sort()).toEqual(["spare: return one", "text: add the spare value"]);
  expect(site.smtp.messages).toHaveLength(2);
});
