import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { z } from "zod";
import { loadRules } from "../../src/config/rules.js";
import { scratchFolder } from "../support/scratch.js";

function site(name: string, content: string | Buffer) {
  const folder = scratchFolder();
  mkdirSync(dirname(join(folder, name)), { recursive: true });
  writeFileSync(join(folder, name), content);
  return folder;
}

it("merges mappings, replaces lists and removes what is null, later folders last", () => {
  const rules = loadRules([
    site("profiles/kunit.yaml", "machine: { memoryMb: 1, kernelArguments: [quiet] }"),
    site("profiles/kunit.yml", "machine: { memoryMb: 2, image: null }"),
  ]);

  expect(rules.read("profiles/kunit", z.any()).machine).toEqual({
    kind: "uml",
    target: "all",
    memoryMb: 2,
    kernelArguments: ["quiet"],
  });
});

it("reads a file saved with CRLF and a byte order mark", () => {
  const rules = loadRules([site("own.yaml", "\uFEFFname: é  \r\n\r\n")]);

  expect(rules.read("own", z.any())).toEqual({ name: "é" });
});

it.each([
  ["Latin-1", Buffer.from("name: é\n", "latin1")],
  ["UTF-16LE", Buffer.from("\uFEFFname: é\r\n", "utf16le")],
  ["UTF-16BE", Buffer.from("\uFEFFname: é\n", "utf16le").swap16()],
])("refuses a file saved as %s, and says how to save it", (_form, bytes) => {
  expect(() => loadRules([site("own.yaml", bytes)])).toThrow(/own\.yaml: .*save it as UTF-8/);
});

it("names the file and the cause of a mistake", () => {
  expect(() => loadRules([site("own.yaml", "a: [")])).toThrow(/own\.yaml: .*line 1/);
  expect(() => loadRules([site("own.yaml", "- a")])).toThrow(/own\.yaml: .*mapping/);
  expect(() => loadRules([site("own.yaml", "#".repeat(2 ** 21))])).toThrow(/larger than 1 MB/);
  expect(() => loadRules([join(scratchFolder(), "absent")])).toThrow(/cannot read the rules folder .*absent/);
  const rules = loadRules([site("own.yaml", "size: large")]);
  expect(() => rules.read("own", z.object({ size: z.number() }))).toThrow(/own\.yaml[\s\S]*size/);
});

it("starts a profile from the one that it extends, less what says when that runs", () => {
  const rules = loadRules([
    site("profiles/kunit.yaml", "machine: { memoryMb: 1 }"),
    site("profiles/mine.yaml", "extends: kunit\nmachine: { image: null, target: vmlinux }"),
  ]);

  const mine = rules.read("profiles/mine", z.any());

  expect(mine).toMatchObject({ kind: "kunit", machine: { memoryMb: 1, target: "vmlinux" } });
  expect(mine).not.toHaveProperty("default");
  expect(mine).not.toHaveProperty("machine.image");
});

it.each([
  ["absent", /mine\.yaml extend "absent", which is no profile/],
  ["mine", /mine\.yaml extend "mine", which extends it in turn/],
])("refuses a profile that extends %s", (parent, message) => {
  const rules = loadRules([site("profiles/mine.yaml", `extends: ${parent}`)]);

  expect(() => rules.read("profiles/mine", z.any())).toThrow(message);
});
