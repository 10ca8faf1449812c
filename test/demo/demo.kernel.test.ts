import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { expect, it, onTestFinished } from "vitest";
import { PACKAGE_ROOT } from "../../src/model/package-root.js";
import { header } from "../support/site.js";

const OFFER = /The dashboard has both series.*(http:\S+)\s+Press Enter/;

function messageIds(file) {
  const mbox = readFileSync(join(PACKAGE_ROOT, "demo/series", file), "utf8");
  return mbox.match(/(?<=^Message-Id: ).*/gim);
}

/** The demo on a terminal, up to its offer of the dashboard. */
async function startDemo() {
  const demo = spawn("script", ["--quiet", "--return", "--command", "node dist/demo/main.js", "/dev/null"], {
    cwd: PACKAGE_ROOT,
  });
  onTestFinished(() => void demo.kill());
  const closed = once(demo, "close");
  let screen = "";
  for await (const chunk of demo.stdout.iterator({ destroyOnReturn: false })) {
    screen += stripVTControlCharacters(chunk.toString()).replaceAll("\r", "");
    if (OFFER.test(screen)) break;
  }
  demo.stdout.resume();
  return { screen, pressEnter: () => demo.stdin.write("\n"), closed };
}

it("takes two series from Dovecot through Redis and a real kernel to threaded replies and the dashboard", async () => {
  const { screen, pressEnter, closed } = await startDemo();

  expect(screen).toMatch(OFFER);
  const [, good, , breaking] = screen.split(/={72}\n/);
  expect(header(good, "In-Reply-To").trim()).toBe(messageIds("good.mbox")[0]);
  expect(good.split("\n\n")[1]).toMatch(/^PASS/i);
  expect(header(breaking, "In-Reply-To").trim()).toBe(messageIds("breaking.mbox")[2]);
  expect(breaking.split("\n\n")[1]).toMatch(/^FAIL/i);
  expect(breaking).toMatch(/cmdline\.cmdline_test_lead_int.*EXPECTATION FAILED.*kunit\.py run/s);

  const url = OFFER.exec(screen)[1];
  const api = async (path) => (await fetch(`${url}/api/v1/${path}`)).json();
  const { series } = await api("series");
  expect(series.map(({ verdict }) => verdict).sort()).toEqual(["fail", "pass"]);
  const { report, jobs } = await api(`series/${series.find(({ verdict }) => verdict === "fail").id}`);
  expect(new Set(report.findings.map(({ patch }) => patch))).toEqual(new Set([2]));

  // The second series on a base compiles only what it changed, and does not run the base again.
  const buildLog = await (await fetch(`${url}/api/v1/jobs/${jobs[0].id}/logs/build-3.log`)).text();
  expect(buildLog.match(/(?<=^ +CC +)\S+/gm)).toEqual(["lib/cmdline.o"]);
  expect(report.profiles[0].timings.map(({ stage }) => stage).join()).not.toMatch(
    /(building|testing) the base/,
  );

  pressEnter();
  expect((await closed)[0]).toBe(0);
  await expect(fetch(url)).rejects.toThrow();
});
