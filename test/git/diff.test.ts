import fc from "fast-check";
import { expect, it } from "vitest";
import { filesOf } from "../../src/git/apply/diff.js";
import { firstMismatch } from "../../src/git/apply/hunk-match.js";

const read = (diff: string) => filesOf({ diffBase64: Buffer.from(diff).toString("base64") });

it("reads renames, quoted names and blobs, and takes no hunk line for a header", () => {
  const diff = `diff --git a/old name "b/caf\\303\\251"
rename from old name
rename to "caf\\303\\251"
diff --git a/doc b/doc
index 1234567..89abcde 100644
--- a/doc
+++ b/doc
@@ -4 +4 @@
--- a/inner
+++ b/inner
diff --git a/a b/c b/a b/c
new file mode 100644
index 0000000..e69de29
`;
  expect(read(diff)).toMatchObject([
    { oldPath: "old name", newPath: "café" },
    { oldPath: "doc", oldBlob: "1234567", newBlob: "89abcde", hunks: [{ start: 4, intact: true }] },
    { oldPath: null, newPath: "a b/c", oldBlob: null },
  ]);
});

it("makes sense of any jumble of diff lines", () => {
  const pieces = [
    "diff --git a/x b/x",
    "diff --git ",
    '--- "a/\\',
    "--- a/x",
    "+++ b/x",
    "+++ /dev/null",
    "@@ -1,2 +1,2 @@",
    "@@ -",
    "@@ -0,0 +99999999999999999999 @@",
    "-a",
    "+b",
    " c",
    "",
    "\\",
    "rename to ",
    "index 1..2",
  ];
  const jumble = fc.array(fc.oneof(fc.constantFrom(...pieces), fc.string()), { maxLength: 40, size: "max" });
  fc.assert(
    fc.property(jumble, (lines) => {
      for (const file of read(lines.join("\n"))) {
        expect(file.oldPath ?? file.newPath).toBeTruthy();
        for (const hunk of file.hunks) expect(firstMismatch(hunk, ["a", "c"])?.line ?? 1).toBeGreaterThan(0);
      }
    }),
    { seed: 6, numRuns: 500 },
  );
});
