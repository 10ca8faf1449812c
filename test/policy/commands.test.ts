import { expect, it } from "vitest";
import { parseCommands } from "../../src/policy/commands.js";

const texts = (body: string) => parseCommands(body).map(({ text }) => text);

it("finds commands below a quotation, however the mail was typed, and each once", () => {
  const body =
    "\uFEFF#TestedBy  Retest \r\n> FAIL\r\n\r\n#testedby\u00a0base net-next/main\t\r\n#testedby retest";
  expect(parseCommands(body)).toEqual([
    { kind: "retest", text: "retest" },
    { kind: "base", text: "base net-next/main", base: "net-next/main" },
  ]);
});

it.each([
  "> #testedby stop",
  "  #testedby stop",
  "You could write #testedby stop",
  "#testedbystop",
  "Thanks\n-- \n#testedby stop",
  "No.\n\n-----Original Message-----\n#testedby stop",
  "No.\n\n---------- Forwarded message ---------\n#testedby stop",
  "No.\n________________________________\n#testedby stop",
  "Nein.\n\nVon: A <a@example.org>\nGesendet: Montag\nAn: b@example.org\n\n#testedby stop",
  "diff --git a/x b/x\n#testedby stop",
])("takes no command from %j", (body) => {
  expect(texts(body)).toEqual([]);
});

it("reads on past trailers", () => {
  expect(texts("Link: https://example.org\nFixes: 1234\nCc: a@example.org\n\n#testedby retest")).toEqual([
    "retest",
  ]);
});

it.each([
  "",
  "explode",
  "stop nagging me",
  "base",
  "base a b",
  "base --upload-pack=x",
  "base https://example.org/x.git",
  "base a..b",
])("does not guess what %j means", (rest) =>
  expect(parseCommands(`#testedby ${rest}`)).toMatchObject([{ kind: "invalid" }]),
);

it("stops after five commands", () => {
  expect(texts(Array.from({ length: 50 }, (_, n) => `#testedby base b${n}`).join("\n"))).toHaveLength(5);
});
