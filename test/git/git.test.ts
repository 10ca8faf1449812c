import { expect, it } from "vitest";
import { Git } from "../../src/git/git.js";
import { scratchFolder } from "../support/scratch.js";

it("ends git's standard input when there is nothing to write to it", async () => {
  const emptyBlob = await new Git(scratchFolder()).text(["hash-object", "--stdin"], { input: "" });

  expect(emptyBlob).toBe("e69de29bb2d1d6434b8b29ae775ad8c2e48c5391");
});

it("stops a command at its time limit, and says so", async () => {
  const waiting = new Git(scratchFolder()).bytes(["-c", "alias.wait=!sleep 3", "wait"], {
    limitSeconds: 0.1,
  });

  await expect(waiting).rejects.toThrow("it took more than 0.1 s");
});
