import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, it, onTestFinished } from "vitest";
import { stringify } from "yaml";
import { startSmtpSink } from "../../demo/smtp-sink.js";
import { CLI, testedby } from "../support/cli.js";
import { scratchFolder } from "../support/scratch.js";
import { header, posted } from "../support/site.js";
import { BREAKS_ADD_TEST, BREAKS_LENGTH_TEST, HARMLESS, StandinTree } from "../support/standin-tree.js";

const tree = new StandinTree();
const env = { XDG_CACHE_HOME: scratchFolder() };

/** A series as it was posted on that day of January. */
function sentOn(day, patches, ...options) {
  const mail = posted(tree, patches, ...options);
  tree.git("checkout", "--quiet", "master");
  return mail.replace(/^Date: .*/gm, `Date: ${day} Jan 2026 10:00:00 +0000`);
}

function saved(...mails) {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "past.mbox.gz"), gzipSync(mails.join("\n")));
  const args = ["replay", "past.mbox.gz", "--tree", tree.path, "--only", "kunit", "--output", "out"];
  const run = (...more) => testedby([...args, ...more], { cwd, env });
  const json = async (...more) => {
    const { stdout, stderr } = await run(...more, "--json");
    return { ...JSON.parse(stdout), tested: stderr.match(/(?<=testing \d+\/\d+: ).*/g) ?? [] };
  };
  return { cwd, args, run, json };
}

it("tests each complete series in the order of sending, and says which mails would have gone out", async () => {
  const first = sentOn(1, [["math: tidy the sum", BREAKS_ADD_TEST]]);
  const second = sentOn(2, [["math: tidy the sum", ["lib/math.c", "a + b", "b + a"]]], "-v2");
  const prose = sentOn(3, [["docs: retitle", ["Documentation/index.rst", "\n", "!\n"]]]);
  const conflict = sentOn(4, [["math: double", HARMLESS]])
    .replace("a * 2", "a * 3")
    .replace(/^index .*\n/m, "");
  const [lonePart] = sentOn(5, [
    ["text: count from one", BREAKS_LENGTH_TEST],
    ["math: double by adding", HARMLESS],
  ]).split(/^(?=From \w{40})/m);
  const past = saved(second, prose, first, conflict, lonePart);

  const { series, incomplete, summary } = await past.json();

  expect(series).toMatchObject([
    { subject: "math: tidy the sum", version: 1, verdict: "fail", mail: { disposition: "send" } },
    { version: 2, verdict: "pass", mail: { disposition: "record" }, sinceVersion: { version: 1 } },
    { subject: "docs: retitle", verdict: "skipped" },
    { subject: "math: double", verdict: "not-applied", mail: { disposition: "send" } },
  ]);
  expect(series[0].findings).toMatchObject([{ name: "math.add_test", patch: 1 }]);
  expect(incomplete).toMatchObject([{ subject: "text: count from one", reason: "it lacks part 2 of 2" }]);
  expect(summary).toMatchObject({
    messages: 5,
    found: 5,
    replayed: 4,
    applied: 3,
    mails: { sent: 2, held: 0 },
  });
  const reply = readFileSync(join(series[0].folder, "reply.eml"), "utf8");
  expect(header(reply, "In-Reply-To").trim()).toBe(header(first, "Message-Id"));
  expect(readdirSync(join(series[0].folder, "kunit")).join()).toContain(".log");

  const { status, stdout } = await past.run();
  expect(status).toBe(0);
  expect(stdout).toMatch(/^fail +\d+s {2}mail {2}v1 math: tidy the sum$/m);
  expect(stdout).toMatch(/^Mails that would go out +2$/m);
  expect((await past.json()).tested).toEqual([]);
  expect((await past.json("--again", "not-applied")).tested).toEqual(["v1 math: double"]);
  expect(await past.json("--again", "--subject", "RETITLE")).toMatchObject({
    tested: ["v1 docs: retitle"],
    summary: { found: 5, replayed: 1 },
  });
});

it("applies a prerequisite that came in the same mail", async () => {
  const below = sentOn(1, [["math: double by adding", HARMLESS]]);
  tree.git("checkout", "--quiet", "--detach", tree.base);
  const middle = tree.edit("math: double by adding", HARMLESS);
  tree.edit("math: double by shifting", ["lib/math.c", "a + a", "a << 1"]);
  const above = tree.mbox(middle, `--base=${tree.base}`).toString();
  tree.git("checkout", "--quiet", "master");

  const { series } = await saved(below, above).json("--subject", "shifting");

  expect(series).toMatchObject([
    { verdict: "pass", base: { prerequisites: [{ subject: "math: double by adding" }] } },
  ]);
});

it("follows the configured policy on the mail's own clock, and never calls the SMTP server", async () => {
  const smtp = await startSmtpSink();
  onTestFinished(() => smtp.close());
  const note = (day, title) => sentOn(day, [[title, ["Documentation/index.rst", "\n", `${title}\n`]]]);
  const past = saved(note(1, "docs: one"), note(1, "docs: two"), note(9, "docs: three"));
  const config = {
    lists: [{ name: "demo", address: "list@example.org", mode: "list", verdicts: "all" }],
    bot: { address: "bot@example.org" },
    smtp: { host: "127.0.0.1", port: smtp.port, tls: "none" },
    manners: { caps: { day: 1 } },
  };
  writeFileSync(join(past.cwd, "testedby.yaml"), stringify(config));

  const { series } = await past.json();

  expect(series.map(({ mail }) => mail.disposition)).toEqual(["send", "hold", "send"]);
  expect(smtp.messages).toEqual([]);
});

it("goes on after Ctrl-C with the series that it had not finished", async () => {
  const slow = ["lib/Makefile", "\n", "\n$(shell sleep 2)\n"];
  const past = saved(sentOn(1, [["math: double", HARMLESS]]), sentOn(2, [["lib: dawdle", HARMLESS, slow]]));
  const child = spawn(process.execPath, [CLI, ...past.args], {
    cwd: past.cwd,
    env: { ...process.env, ...env },
  });
  let log = "";
  child.stderr.on("data", (chunk) => {
    log += chunk;
    if (log.includes("testing 2/2") && !child.killed) child.kill("SIGINT");
  });

  expect((await once(child, "close"))[0]).toBe(130);

  const { tested, series } = await past.json();
  expect(tested).toEqual(["v1 lib: dawdle"]);
  expect(series.map(({ verdict }) => verdict)).toEqual(["pass", "pass"]);
});

it("calls a series inconclusive when its time runs out", async () => {
  const stall = ["lib/Makefile", "\n", "\n$(shell sleep 600)\n"];

  const { series } = await saved(sentOn(1, [["lib: stall", HARMLESS, stall]])).json("--budget", "0.02");

  expect(series).toMatchObject([{ verdict: "inconclusive", mail: { disposition: "record" } }]);
});

it("plans without building or keeping anything", async () => {
  const past = saved(sentOn(1, [["math: double", HARMLESS]]));

  expect((await past.json("--plan")).series).toMatchObject([{ placement: "applied", profiles: ["kunit"] }]);
  expect(existsSync(join(past.cwd, "out"))).toBe(false);
});

it("names the cause of bad input", async () => {
  const past = saved(sentOn(1, [["math: double", HARMLESS]]));

  expect((await saved("").json()).error).toBe("past.mbox.gz holds no mail");
  expect((await past.json("--subject", "xfs")).error).toContain("matches none of the 1 complete series");
  expect((await past.json("--again", "failed")).error).toContain('"failed" is none of');
  expect(await testedby(["replay", "absent.mbox", "--tree", tree.path], { env })).toMatchObject({
    status: 2,
    stderr: "testedby: cannot read absent.mbox: there is no such file\n",
  });
});
