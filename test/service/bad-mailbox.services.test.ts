import { writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { testedby } from "../support/cli.js";
import { posted, testSite } from "../support/site.js";
import { BREAKS_ADD_TEST, HARMLESS, StandinTree } from "../support/standin-tree.js";
import { until } from "./fixtures.js";

const TIMEOUT = 120_000;

it("says that the password is wrong, and answers the waiting mail once it is fixed", async () => {
  const tree = new StandinTree();
  const site = await testSite(tree);
  const command = (name) => testedby([name, "--config", site.configFile]);
  writeFileSync(site.dovecot.passwordFile, "not-the-password\n");
  await site.dovecot.deliver(posted(tree, [["math: double by adding", HARMLESS]]));
  const serve = site.serve();

  await until(() => expect(JSON.stringify(serve.lines)).toContain("refused the password of bot"), TIMEOUT);

  expect((await command("status")).stdout).toContain("refused the password of bot");
  expect(await command("doctor")).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^FAIL .*refused the password of bot/m),
  });
  expect(JSON.stringify(serve.lines)).not.toContain("not-the-password");

  writeFileSync(site.dovecot.passwordFile, site.dovecot.password);
  const [reply] = await site.smtp.waitFor(1, AbortSignal.timeout(TIMEOUT));
  expect(reply.text).toContain("math: double by adding");
});

it("waits on an empty mailbox, and lets neither junk nor half a series hold up what follows", async () => {
  const tree = new StandinTree();
  const site = await testSite(tree);
  const serve = site.serve();
  const { url } = await serve.logged("listening");
  const doctor = await testedby(["doctor", "--config", site.configFile]);
  expect(doctor.stdout).toMatch(/^ok +source .*\b0 messages/m);
  expect(await (await fetch(`${url}/healthz`)).json()).toEqual({ ok: true, problems: [] });
  const patches = [
    ["math: double by adding", HARMLESS],
    ["math: tidy the sum", BREAKS_ADD_TEST],
  ];
  const [firstPart, secondPart] = posted(tree, patches).split(/^(?=From \w{40})/m);

  await site.dovecot.deliver("a shopping list\n");
  await site.dovecot.deliver(firstPart);
  await site.dovecot.deliver(posted(tree, [["math: swap the terms", ["lib/math.c", "a + b", "b + a"]]]));
  const replies = await site.smtp.waitFor(1, AbortSignal.timeout(TIMEOUT));

  expect(replies[0].text).toContain("math: swap the terms");
  expect(await serve.logged("refused a message")).toMatchObject({
    reason: expect.stringContaining("no From"),
  });
  expect(await (await fetch(`${url}/queue`)).text()).toContain("lacks part 2 of 2");
  await site.dovecot.deliver(secondPart);
  await site.smtp.waitFor(2, AbortSignal.timeout(TIMEOUT));
  expect(replies[1].text).toContain("math.add_test");
});
