import { simpleParser } from "mailparser";
import { expect, it } from "vitest";
import { scratchFolder } from "../support/scratch.js";
import { header, testSite } from "../support/site.js";
import {
  BREAKS_ADD_TEST,
  BREAKS_BUILD,
  BREAKS_LENGTH_TEST,
  HARMLESS,
  StandinTree,
} from "../support/standin-tree.js";
import { until } from "./fixtures.js";

const TIMEOUT = 120_000;
const OWNER = "owner@example.org";
const undone = ([file, old, replacement]) => [file, replacement, old];

/** A maintainer's checkout, the public repository that it pushes to, and a bot that reads the checkout. */
async function watchedTree(watch, { remote = true, ...settings } = {}) {
  const tree = new StandinTree();
  const publish = () =>
    remote && tree.git("push", "--quiet", "--force", "--set-upstream", "origin", "master");
  if (remote) {
    const origin = scratchFolder();
    tree.git("init", "--quiet", "--bare", origin);
    tree.git("remote", "add", "origin", origin);
    publish();
  }
  const trees = [
    { name: "linux", path: tree.path, branches: [{ name: "master", watch }], fetchEvery: "200ms" },
  ];
  const site = await testSite(tree, { trees, testing: { only: ["kunit"], warm: false }, ...settings });
  const serve = site.serve();
  const { url } = await serve.logged("listening");
  const logged = (message) => serve.lines.filter(({ msg }) => msg === message);
  /** Gives the verdict. */
  async function push() {
    await serve.logged("watching a branch from this tip");
    const count = logged("decided").length;
    publish();
    await until(() => expect(logged("decided")).toHaveLength(count + 1), TIMEOUT);
    return logged("decided").at(-1);
  }
  const mail = async (number) => (await site.smtp.waitFor(number, AbortSignal.timeout(TIMEOUT)))[number - 1];
  return { tree, site, serve, url, push, mail };
}

it("tells the owner once which commit broke a branch, through a rebase, and then that it is fixed", async () => {
  const { tree, site, url, push, mail } = await watchedTree({ owners: [OWNER] });
  const branches = async () => (await (await fetch(`${url}/api/v1/digest`)).json()).branches;
  tree.edit("math: double by adding", HARMLESS);
  expect(await push()).toMatchObject({ verdict: "pass" });
  const good = tree.git("rev-parse", "HEAD");

  tree.addNotes(3);
  const guilty = tree.edit("math: subtract", BREAKS_ADD_TEST);
  tree.addNotes(2);
  const { series } = await push();
  const { patches } = await (await fetch(`${url}/api/v1/series/${series}`)).json();
  expect(patches).toMatchObject([{ subject: '6 commits up to "docs: note 1"' }]);
  const broken = await mail(1);
  expect(broken.to).toEqual([OWNER]);
  expect((await simpleParser(broken.text)).subject).toBe(
    `[linux/master] BROKEN: Commit ${guilty.slice(0, 12)} ("math: subtract") makes math.add_test fail`,
  );
  expect(broken.text).toContain(`Base:   ${good.slice(0, 12)}`);

  tree.git("reset", "--quiet", "--hard", tree.base);
  const rebased = tree.edit("math: subtract", BREAKS_ADD_TEST);
  tree.addNotes(2);
  expect((await push()).reason).toContain(rebased.slice(0, 12));
  const sentence = expect.stringContaining(rebased.slice(0, 12));
  expect(await branches()).toMatchObject([
    { name: "linux/master", state: "broken", faults: { items: [{ sentence }] } },
  ]);

  // A tip that does not build runs no test, and so shows none fixed.
  tree.edit("math: add again", undone(BREAKS_ADD_TEST), BREAKS_BUILD);
  await push();
  const unbuilt = await mail(2);
  expect(unbuilt.text).toMatch(/Build error in lib\/spare\.c.*not known to be fixed.*add_test/s);

  tree.edit("spare: build again", undone(BREAKS_BUILD));
  await push();
  const fixed = await mail(3);
  expect(header(fixed, "Subject")).toBe("[linux/master] FIXED: 2 failures");
  expect(header(fixed, "In-Reply-To")).toBe(header(broken, "Message-ID"));
  expect(site.smtp.messages).toHaveLength(3);
  expect((await branches())[0].state).not.toBe("broken");
});

it("tells the author where the site asks, and knows nothing of a commit that is not pushed", async () => {
  const { tree, url, push, mail } = await watchedTree({ owners: [OWNER], authors: true });
  tree.edit("text: count one more", BREAKS_LENGTH_TEST);
  await push();
  expect((await mail(1)).to).toEqual([OWNER, "contributor@example.org"]);

  tree.git("reset", "--quiet", "--hard", tree.base);
  const rewound = push();
  await until(() => expect(tree.git("rev-parse", "origin/master")).toBe(tree.base), TIMEOUT);
  tree.edit("math: an embargoed fix", BREAKS_ADD_TEST);
  await rewound;

  const fixed = await mail(2);
  expect([fixed.to, header(fixed, "Subject")]).toEqual([[OWNER], "[linux/master] FIXED: text.length_test"]);
  const { series } = await (await fetch(`${url}/api/v1/series`)).json();
  expect(series.map(({ title }) => /: (back at|1 commit)/.exec(title)[1])).toEqual(["back at", "1 commit"]);
  expect(JSON.stringify([series, fixed.text])).not.toContain("embargoed");
});

it("tells no author of a branch that only a checkout has", async () => {
  const { tree, serve, push, mail } = await watchedTree(
    { owners: [OWNER], authors: true },
    { remote: false },
  );
  await serve.logged("watching a branch from this tip");
  tree.edit("math: subtract", BREAKS_ADD_TEST);
  await push();

  expect((await mail(1)).to).toEqual([OWNER]);
});

it("does not watch such a branch where others can read the dashboard, and says why", async () => {
  const web = { port: 0, publicUrl: "https://ci.example.org" };
  const { serve } = await watchedTree(true, { remote: false, web });

  expect((await serve.logged("cannot watch a branch")).problem).toMatch(
    /nothing shows that the branch is public/,
  );
  expect(serve.lines.map(({ msg }) => msg)).not.toContain("watching a branch from this tip");
});
