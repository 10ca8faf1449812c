import { readdirSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { Outcome } from "../../../src/model/outcome.js";
import { replyBody, replySubject } from "../../../src/reporters/reply/reply.js";
import { decide } from "../../../src/verdict/decide.js";
import { anAppliedRun, anOutcome } from "../../support/decided.js";
import { aSeries } from "../../support/mailed-series.js";
import { aFinding } from "../../support/review-reports.js";

const SAMPLES = new URL("samples/", import.meta.url);
const BOT = { name: "testedby", email: "testedby@ci.example.org" };

function replyTo(fields: Partial<Outcome>, testedBy: typeof BOT | null = null) {
  const report = decide(anAppliedRun(), [Outcome.parse(anOutcome(fields))]);
  return `Subject: ${replySubject(aSeries(), report)}\n\n${replyBody(aSeries(), report, { pageUrl: null, testedBy })}`;
}

const sample = (name: string) => JSON.parse(readFileSync(new URL(name, SAMPLES), "utf8"));

it.each(readdirSync(SAMPLES).filter((name) => name.endsWith(".json")))(
  "writes the mail beside %s",
  async (name) => {
    await expect(replyTo(sample(name))).toMatchFileSnapshot(`samples/${name.replace(".json", ".txt")}`);
  },
);

it("gives Tested-by only to a pass", () => {
  expect(replyTo(sample("pass.json"), BOT)).toMatch(/\nTested-by: testedby <testedby@ci.example.org>\n$/);
  expect(replyTo(sample("not-compiled.json"), BOT)).not.toContain("Tested-by");
});

it("stays short and within 72 columns however much is wrong", () => {
  const findings = Array.from({ length: 200 }, (_, index) =>
    aFinding({ name: `sort.case_${index}`, evidence: Array(100).fill("Expected a == b") }),
  );

  const lines = replyTo({ findings }).split("\n");

  expect(lines.length).toBeLessThan(70);
  expect(lines.filter((line) => line.length > 72)).toEqual([]);
  expect(lines.join("\n")).toMatch(/and 1\d\d more findings/);
});

it("lets no line of a log pass for a trailer or steer a terminal", () => {
  const trailer = "Acked-by: Someone <someone@example.org>";
  const evidence = [trailer, `x\n${trailer}`, "\u001b[2Jcleared"];

  const mail = replyTo({ findings: [aFinding({ evidence })], notes: [`x\n${trailer}`] });

  expect(mail).not.toMatch(/^Acked-by/m);
  expect(mail).toContain("\n    cleared\n");
});
