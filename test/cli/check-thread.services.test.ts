import { expect, it } from "vitest";
import { prerequisitesFor } from "../../src/cli/check-input.js";
import { testedby } from "../support/cli.js";
import { letter, mailing } from "../support/mailings.js";
import { PublicInbox } from "../support/public-inbox.js";
import { scratchFolder } from "../support/scratch.js";
import { ADDS_WARNING, HARMLESS, StandinTree } from "../support/standin-tree.js";

it("fetches the series of a Message-ID or a URL from public-inbox-httpd", async () => {
  const tree = new StandinTree();
  const posted = [HARMLESS, ADDS_WARNING].map((edit, index) => {
    tree.edit("change", edit);
    return letter({
      id: `odd/id+${index + 1}`,
      subject: `[PATCH ${index + 1}/2] step ${index + 1}`,
      under: index > 0 ? ["odd/id+1"] : [],
      body: `From now on.\n---\n${tree.bytes("diff", "HEAD~")}`,
    });
  });
  const review = letter({ id: "review", subject: "Re: step 2", from: "reviewer", under: ["odd/id+2"] });
  const others = [letter({ id: "talk", subject: "A question" }), mailing("part")[1]];
  const inbox = await new PublicInbox().add([...posted, review, ...others]).serveHttp();
  const env = { XDG_CACHE_HOME: scratchFolder() };
  const plan = async (input: string) => {
    const flags = ["--inbox", inbox, "--tree", tree.path, "--base", tree.base, "--plan", "--json"];
    const answer = JSON.parse((await testedby(["check", input, ...flags], { env })).stdout);
    return answer.error ?? answer.patches.map(({ subject }) => subject);
  };

  expect(await plan("<odd/id+2@example.org>")).toEqual(["step 1", "step 2"]);
  expect(await plan(`${inbox}/review@example.org/T/#u`)).toEqual(["step 1", "step 2"]);
  expect(await plan("absent@example.org")).toBe(`${inbox} has no message <absent@example.org>`);
  expect(await plan("talk@example.org")).toBe("the thread of talk@example.org holds no patch");
  expect(await plan("part-1@example.org")).toMatch(/lacks part 2 of 2$/);
});

it("looks for a prerequisite in the archive only when the series came from there", async () => {
  const inbox = await new PublicInbox().add(mailing("under")).serveHttp();
  const find = (input: string, id: string) => prerequisitesFor([input], inbox)({ kind: "message-id", id });

  expect((await find("top@example.org", "under-0@example.org"))?.patches).toHaveLength(2);
  expect(await find("top@example.org", "absent@example.org")).toBeNull();
  expect(await find(scratchFolder(), "under-0@example.org")).toBeNull();
});
