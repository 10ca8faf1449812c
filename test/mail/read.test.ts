import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { readSeries } from "../../src/mail/read.js";
import { toSubmission } from "../../src/mail/submission.js";
import { diffOf, mailing, mboxOf, patchLetter } from "../support/mailings.js";
import { TestRepository } from "../support/repository.js";
import { scratchFolder } from "../support/scratch.js";

function folderOf(files: Record<string, string | Buffer>) {
  const folder = scratchFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

const fileOf = (content: string | Buffer) => join(folderOf({ "input.patch": content }), "input.patch");
const submissionsIn = async (path: string) => (await readSeries([path])).map((one) => toSubmission(one));

function formatPatch() {
  const repository = new TestRepository();
  const base = repository.commit("base", { file: "one\n" });
  repository.commit("change\n\nFrom now on, two.", { file: "two\n" });
  return repository.bytes("format-patch", "--stdout", `--base=${base}`, "-1").toString();
}

describe.each([
  ["an mbox", mboxOf(mailing("a", { cover: "From here on.\n\nbase-commit: 1234567\n" }))],
  ["a patch file", formatPatch()],
  ["a bare diff", diffOf("file.c")],
])("%s", (_, clean) => {
  it.each([
    ["CRLF", clean.replaceAll("\n", "\r\n")],
    ["a byte-order mark", `\ufeff${clean}`],
    ["blank lines around it", `\n${clean}\n\n\n`],
    ["no final newline", clean.trimEnd()],
    ["gzip", gzipSync(clean)],
  ])("is the same with %s", async (_, saved) => {
    const expected = await submissionsIn(fileOf(clean));

    expect(expected).toHaveLength(1);
    expect(await submissionsIn(fileOf(saved))).toEqual(expected);
  });

  it.each([
    ["UTF-16", Buffer.from(`\ufeff${clean}`, "utf16le"), "is UTF-16: save it as UTF-8"],
    ["gzipped UTF-16", gzipSync(Buffer.from(clean, "utf16le")), "is UTF-16: save it as UTF-8"],
    ["CR alone", clean.replaceAll("\n", "\r"), "ends its lines in CR alone: save it with LF or CRLF"],
  ])("is refused by name in %s, also beside a good file", async (_, saved, cause) => {
    const folder = folderOf({ "a.patch": clean, "b.patch": saved });

    await expect(submissionsIn(folder)).rejects.toThrow(`b.patch ${cause}`);
  });
});

it("reads a Maildir, a folder of patches and a quilt series", async () => {
  const [cover, first, second] = mailing("a");
  const diffs = { "10-b.patch": diffOf("b"), "9-a.patch": diffOf("a") };
  const titles = async (files: Record<string, string>) =>
    (await readSeries([folderOf(files)])).map(({ parts }) => parts.map(({ title }) => title));

  expect(await titles({ "new/1": second, "cur/2": cover, "cur/3": first })).toEqual([
    ["a: step 1", "a: step 2"],
  ]);
  expect(await titles(diffs)).toEqual([["9-a", "10-b"]]);
  expect(await titles({ ...diffs, series: "# top\n10-b.patch\n9-a.patch -p1\n" })).toEqual([["10-b", "9-a"]]);
});

it("warns of a refused message and reads those behind it", async () => {
  const warnings: string[] = [];
  const mbox = mboxOf([patchLetter({ id: "x", subject: "[PATCH 1/5000] x" }), ...mailing("a")]);

  const series = await readSeries([fileOf(mbox)], (problem) => warnings.push(problem));

  expect(series.map(({ title }) => title)).toEqual(["a"]);
  expect(warnings).toEqual([expect.stringMatching(/^message 1 of .* limit of 2000$/)]);
});

it("warns of a commit message that is not UTF-8 and declares no charset, and keeps the diff's bytes", async () => {
  const warnings: string[] = [];
  const diff = Buffer.from(diffOf("file.c", "caf\xe9"), "latin1");
  const files = [diff, Buffer.concat([Buffer.from("By Ren\xe9.\n", "latin1"), diff])].map(fileOf);

  const [series] = await readSeries(files, (problem) => warnings.push(problem));

  expect(series.parts.map(({ patch }) => Buffer.from(patch.diffBase64, "base64"))).toEqual([diff, diff]);
  expect(warnings).toEqual([expect.stringContaining(`${files[1]} has bytes that are not in its charset`)]);
});

it.each([
  ["holds no mail and no patch", ""],
  ["it is neither mail nor a diff", "int main(void);\n"],
  ["the gzip data is cut short", gzipSync(mboxOf(mailing("a"))).subarray(0, 100)],
  [
    'the series "a" lacks parts 1, 3-4 of 4',
    mboxOf(mailing("a", { total: 4 }).filter((_, at) => at % 2 === 0 && at < 4)),
  ],
])("says of bad input: %s", async (cause, content) => {
  await expect(submissionsIn(fileOf(content))).rejects.toThrow(cause);
});
