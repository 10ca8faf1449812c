import { execFileSync } from "node:child_process";
import { expect, it } from "vitest";
import { LIMITS } from "../../src/mail/limits.js";
import { draftMail, setPatchIds } from "../../src/mail/message.js";
import { diffOf, letter, patchLetter } from "../support/mailings.js";
import { parseMail } from "../support/parse-mail.js";
import { TestRepository } from "../support/repository.js";

const DIFF = diffOf("file.c", "caf\xe9 = 1;\r");
const BODY = `Why.\n---\n${DIFF}`;
const parse = (raw: string) => parseMail(Buffer.from(raw, "latin1"));
const patch = (headers: string[], body: string) => letter({ id: "a", subject: "[PATCH] a", headers, body });
const base64 = (text: string) => Buffer.from(text, "latin1").toString("base64");
const multipart = (...parts: string[]) =>
  patch(
    ["Content-Type: multipart/mixed; boundary=B"],
    `${parts.map((one) => `--B\n${one}\n`).join("")}--B--\n`,
  );

it.each([
  ["8 bits", patch(["Content-Type: text/plain; charset=iso-8859-1"], BODY)],
  ["an unknown character set", patch(["Content-Type: text/plain; charset=y"], BODY)],
  ["CRLF", patch([], BODY).replaceAll("\n", "\r\n")],
  ["base64", patch(["Content-Transfer-Encoding: base64"], base64(BODY))],
  ["base64 of CRLF", patch(["Content-Transfer-Encoding: base64"], base64(BODY.replaceAll("\n", "\r\n")))],
  [
    "quoted-printable",
    patch(["Content-Transfer-Encoding: quoted-printable"], BODY.replace("\xe9 = 1;\r", "=E9 =3D=\n 1;=0D")),
  ],
  ["format=flowed", patch(["Content-Type: text/plain; format=flowed"], BODY.replace(/^ /gm, "  "))],
  ["an attachment", multipart("\nWhy.", `Content-Disposition: attachment; filename=a.patch\n\n${DIFF}`)],
  ["HTML beside it", multipart(`\n${BODY}`, `Content-Type: text/html\n\n${diffOf("other.c")}`)],
  ["a list's footer", patch([], `${BODY}______\nThe list\n`)],
  ["scissors", patch([], `Thanks.\n\n-- >8 --\n${BODY}`)],
])("gives the diff byte for byte from a message with %s", async (_, raw) => {
  expect((await parse(raw)).patch).toMatchObject({ body: "Why.", diffBase64: base64(DIFF) });
});

it("decodes the subject, and takes the author from the body", async () => {
  const mail = await parse(
    letter({
      id: "a",
      subject: "=?utf-8?q?[PATCH_v2]_caf=C3=A9?=",
      headers: ["Content-Type: text/plain; charset=iso-8859-1"],
      body: `From: Ren\xe9 <rene@example.org>\n\n${BODY}`,
    }),
  );

  expect(mail).toMatchObject({ version: 2, sender: "author@example.org" });
  expect(mail.patch).toMatchObject({ subject: "café", author: { name: "René", email: "rene@example.org" } });
});

it.each([
  ["koi8-r", "\xe4\xc1", "Да"],
  ["gb2312", "\xd6\xd0", "中"],
  ["iso-2022-jp", "\x1b$BF|\x1b(B", "日"],
  ["y", "\xc3\xa9", "é"],
])("reads a commit message whose declared charset is %s", async (charset, bytes, text) => {
  const mail = await parse(patch([`Content-Type: text/plain; charset=${charset}`], `${bytes}\n---\n${DIFF}`));

  expect(mail.patch).toMatchObject({ body: text, diffBase64: base64(DIFF) });
});

it("finds the sender behind a list that rewrites From", async () => {
  const headers = ["List-Post: <mailto:list@example.org>", "Reply-To: A <author@example.org>"];

  const mail = await parse(patchLetter({ id: "a", subject: "[PATCH] a", from: "list", headers }));

  expect(mail.sender).toBe("author@example.org");
});

it.each([
  ["names the sender as the list", "other", ["List-Id: <list.example.org>"]],
  ["has a List-Id of its own too", "other", ["List-Id: <other.example.org>", "List-Id: <list.example.org>"]],
  ["names two people", "list", ["Reply-To: author@example.org, other@example.org"]],
  ["is another's by the list's word", "list", ["X-Original-From: O <other@example.org>"]],
])("does not take Reply-To for the sender of a mail that %s", async (_, from, more) => {
  const headers = [...more, `List-Post: <mailto:${from}@example.org>`, "Reply-To: A <author@example.org>"];

  const mail = await parse(patchLetter({ id: "a", subject: "[PATCH] a", from, headers }));

  expect(mail.sender).toBe(`${from}@example.org`);
});

it.each([
  ["a rename", { old: null, new: "one\ntwo\n" }],
  ["a mode change", { old: "#!/bin/sh\n" }],
  ["a binary file", { image: Buffer.from([0, 1, 2]), old: "one\n" }],
  ["an empty file", { empty: "" }],
  ["no final newline", { old: "one" }],
])("gives git's patch-id for %s", async (_, files) => {
  const repository = new TestRepository();
  const base = repository.commit("base", { old: "one\ntwo\n" });
  repository.commit("change", files);
  const raw = repository.mbox(base);
  const expected = execFileSync("git", ["patch-id", "--stable"], { input: raw }).toString().slice(0, 40);

  expect((await parseMail(raw)).patch?.patchId).toBe(expected);
});

it("gives each message of a batch the patch-id that it has alone", async () => {
  const id = "1".repeat(40);
  const raws = [
    patch([], `commit ${id} upstream.\n---\n${diffOf("a.c")}`),
    patch([], "No diff.\n"),
    patch([], "diff --git a/b b/b\n--- a/b\n+++ b/b\n@@ -1,99 +1,99 @@\n cut short\n"),
    patch([], `${diffOf("c.c")}commit ${"0".repeat(40)}\n${diffOf("d.c")}`),
    patch([], "--- a/e\n+++ b/e\n@@ -1 +1 @@\n-one\n+two\n"),
    patch([], diffOf("f.c")),
  ];
  const drafts = await Promise.all(raws.map((raw) => draftMail(Buffer.from(raw))));

  await setPatchIds(drafts);

  const alone = raws.map((input) => execFileSync("git", ["patch-id", "--stable"], { input }).toString());
  expect(drafts.map(({ mail }) => mail.patch?.patchId ?? "")).toEqual(alone.map((line) => line.slice(0, 40)));
});

it("gives a binary diff with no index line one patch-id, whatever comes before it", async () => {
  const binary = patch([], "diff --git a/b b/b\nBinary files a/b and b/b differ\n");
  const other = patch([], "diff --git a/c b/c\nindex 1234567..89abcde\nBinary files a/c and b/c differ\n");
  const drafts = await Promise.all([binary, other, binary].map((raw) => draftMail(Buffer.from(raw))));

  await setPatchIds(drafts);

  expect(drafts[2].mail.patch?.patchId).toBe(drafts[0].mail.patch?.patchId);
});

const nested = (depth: number) =>
  Array.from({ length: depth }, (_, at) => `Content-Type: multipart/mixed; boundary=b${at}\n\n--b${at}\n`);

it.each([
  ["larger than the limit of 25 MB", () => patch([], "x".repeat(LIMITS.messageBytes))],
  ["deeper than the limit of 20", () => `Subject: a\n${nested(100).join("")}`],
  ["more than 500 MIME parts", () => multipart(...Array(600).fill("\nx"))],
  ["1 MB of headers", () => patch(Array(20_000).fill(`X-Filler: ${"x".repeat(60)}`), BODY)],
  ["more parts than the limit of 2000", () => patchLetter({ id: "a", subject: "[PATCH 1/999999] a" })],
  ["no From, Subject or Message-ID", () => "Colour: blue\n\nHello.\n"],
])("refuses a message with the cause: %s", async (cause, raw) => {
  await expect(parse(raw())).rejects.toThrow(cause);
});
