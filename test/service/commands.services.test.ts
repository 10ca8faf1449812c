import { expect, it, vi } from "vitest";
import { LIST_HEADER } from "../../demo/site.js";
import { testedby } from "../support/cli.js";
import { header, posted, testSite } from "../support/site.js";
import { BREAKS_ADD_TEST, StandinTree } from "../support/standin-tree.js";

const TIMEOUT = { timeout: 240_000, interval: 100 };

it("holds a failure until it is approved, then accepts its author's commands and nobody else's", async () => {
  const tree = new StandinTree();
  const manners = { trustedAuthenticators: ["mx.example.org"] };
  const site = await testSite(
    tree,
    { manners },
    { mode: "list", verdicts: "problems", approval: "failures" },
  );
  const { url } = await site.serve().logged("listening");
  const api = async (path: string) => (await fetch(`${url}/api/v1/${path}`)).json();
  const eventually = (path: string, shape: object) =>
    vi.waitFor(async () => expect(await api(path)).toMatchObject(shape), TIMEOUT);
  const mails = (count: number) => site.smtp.waitFor(count, AbortSignal.timeout(TIMEOUT.timeout));

  const mbox = posted(tree, [["math: tidy the sum", BREAKS_ADD_TEST]], "--cc=stranger@example.org");
  await site.dovecot.deliver(mbox);
  await eventually("series?reply=held", { series: [{ verdict: "fail" }] });
  const [{ id }] = (await api("series")).series;
  expect(site.smtp.messages).toEqual([]);

  site.smtp.refuseNext(451);
  await testedby(["approve", id, "--config", site.configFile]);
  const [failure] = await mails(1);
  expect(failure.to).toEqual(["contributor@example.org", "list@example.org"]);
  await eventually(`series/${id}`, { answers: [{ state: "sent", text: failure.text }] });

  const reply = (name: string, result: string, text: string) =>
    site.dovecot.deliver(
      [
        `Authentication-Results: mx.example.org; dkim=${result} header.d=example.org`,
        LIST_HEADER,
        "From: Sample Contributor <contributor@example.org>",
        `Date: ${new Date().toUTCString()}`,
        `Message-ID: <${name}@example.org>`,
        `In-Reply-To: ${header(failure, "Message-ID")}`,
        `Subject: ${header(failure, "Subject")}`,
        `\n${text}\n`,
      ].join("\n"),
    );
  await reply("forged", "fail", "#testedby stop");
  await eventually(`series/${id}`, {
    commands: [{ command: "stop", refusal: expect.stringMatching(/DKIM/) }],
  });

  const [, code] = await mails(2);
  expect(code.to).toEqual(["contributor@example.org"]);

  await reply("real", "pass", "> #testedby stop\n\nOnce more, please.\n\n#testedby base linux");
  await eventually(`series/${id}`, {
    attempt: { retest: 1, requestedBase: "linux", verdict: "fail" },
    answers: [{ retest: 1, state: "held" }, { state: "sent" }],
  });
  await testedby(["approve", id, "--config", site.configFile]);
  const [, , again] = await mails(3);
  expect(header(again, "In-Reply-To")).toBe(header(mbox, "Message-ID"));
  expect(header(again, "Message-ID")).not.toBe(header(failure, "Message-ID"));

  await reply("confirmed", "none", /^#testedby .*/m.exec(code.text)[0]);
  await eventually(`series/${id}`, { commands: [{ command: "stop", refusal: null }, {}, {}] });

  await site.dovecot.deliver(mbox.replace(/^Message-Id: </im, "$&half.").replace("[PATCH]", "[PATCH 1/2]"));
  await vi.waitFor(
    async () => expect(await (await fetch(`${url}/queue`)).text()).toMatch(/lacks part 2/),
    TIMEOUT,
  );
});
