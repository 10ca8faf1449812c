import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { expect, it } from "vitest";
import { filesOf } from "../../src/git/apply/diff.js";
import { readCommitMessage } from "../../src/mail/commit-message.js";
import { cutDiff, diffStart } from "../../src/mail/diff.js";
import { RefusedMessage } from "../../src/mail/limits.js";
import { parseSubject } from "../../src/mail/subject.js";
import { readTrailers } from "../../src/mail/trailers.js";
import { patchLetter } from "../support/mailings.js";
import { parseMail } from "../support/parse-mail.js";

const SEED = 20260302;
const PIECES = [
  ...[
    "[",
    "]",
    "PATCH",
    "rfc",
    "v2",
    "1/2",
    "0",
    "Re: ",
    " ",
    "\t",
    "\n",
    "\r",
    "-",
    "=",
    ".",
    "@",
    "<",
    ">",
    "%",
  ],
  ...[
    "\n--- a/f",
    "\n+++ b/f",
    "\n@@ -1,2 +1,2 @@",
    "\ndiff --git a/f b/f",
    "\nindex 1..2",
    "\n-- ",
    "\\",
    '"',
  ],
  ...[
    "\nbase-commit: ",
    "\nBased-on: ",
    "depends on ",
    "not ",
    "[1]",
    "\n[1] ",
    "http://a/b@c",
    ">8",
    "\nFrom: ",
  ],
  ...["\nContent-Type: multipart/mixed; boundary=b", "\n--b", "=?utf-8?q?", "?=", "é", "\0", "a"],
];
const jumble = fc.array(fc.constantFrom(...PIECES), { maxLength: 40 }).map((pieces) => pieces.join(""));

function parseEveryWay(text: string) {
  const lines = text.split("\n");
  parseSubject(text);
  readTrailers(lines, text);
  readCommitMessage(text);
  filesOf({ diffBase64: Buffer.from(text).toString("base64") });
  return diffStart(lines) < 0 ? [] : cutDiff(lines);
}

it("finds no subject, trailer or diff that crashes a parser", () => {
  fc.assert(
    fc.property(jumble, (text) => parseEveryWay(text).every((line) => text.includes(line))),
    { seed: SEED, numRuns: 3000 },
  );
});

it("reads or refuses a patch with any damage", async () => {
  const clean = patchLetter({ id: "a", subject: "[PATCH 1/2] a", under: ["b"] });
  const damaged = fc.tuple(fc.nat(clean.length), fc.nat(30), jumble);

  await fc.assert(
    fc.asyncProperty(damaged, async ([at, lost, text]) => {
      const raw = Buffer.from(clean.slice(0, at) + text + clean.slice(at + lost));
      const mail = await parseMail(raw).catch((error) => error);
      return mail instanceof RefusedMessage || (mail.role === "patch") === (mail.patch !== null);
    }),
    { seed: SEED, numRuns: 300 },
  );
});

// A pattern that backtracks takes minutes on these; the others take milliseconds. The limit only ends a hang.
it("finds no repeated piece on which a parser backtracks", () => {
  const piece = fc.constantFrom(...PIECES);
  const pumped = fc.sample(fc.tuple(piece, piece, piece), { seed: SEED, numRuns: 40 });
  for (const [start, ...repeated] of [...PIECES.map((one) => ["depends on ", one]), ...pumped]) {
    const text = `${start}${repeated.join("").repeat(300_000 / repeated.join("").length)}!`;
    const parse = () => runInNewContext("run()", { run: () => parseEveryWay(text) }, { timeout: 20_000 });

    expect(parse, JSON.stringify([start, repeated])).not.toThrow();
  }
});
