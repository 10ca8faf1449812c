import { utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { openRepository } from "../../src/git/repository/repository.js";
import { clearStaleLocks } from "../../src/service/maintenance/repository.js";
import { enforceRetention } from "../../src/service/maintenance/retention.js";
import { cancelSubmission } from "../../src/store/runs/requests.js";
import { addSubmission } from "../../src/store/runs/submissions.js";
import { scratchFolder } from "../support/scratch.js";
import { serviceContext, submission } from "./fixtures.js";

const DAY = 86_400_000;

async function storeBlob(git, text, ageInDays = 0) {
  const id = await git.text(["hash-object", "-w", "--stdin"], { input: text });
  const then = new Date(Date.now() - ageInDays * DAY);
  utimesSync(join(git.directory, "objects", id.slice(0, 2), id.slice(2)), then, then);
  return id;
}

it("drops old objects that no branch holds, once no run is old enough to need them", async () => {
  const git = await openRepository(join(scratchFolder(), "repository.git"));
  const context = { ...serviceContext(), git };
  const blobs = [await storeBlob(git, "old", 40), await storeBlob(git, "new")];
  const kept = () => Promise.all(blobs.map((id) => git.attempt(["cat-file", "blob", id])));
  addSubmission(context.database, submission("slow"));
  await enforceRetention(context);

  await enforceRetention(context, Date.now() + 31 * DAY);
  expect(await kept()).toEqual(["old", "new"]);

  cancelSubmission(context.database, "slow");
  await enforceRetention(context, Date.now() + 31 * DAY);
  expect(await kept()).toEqual([null, "new"]);
});

it("frees a ref that a killed git left locked", async () => {
  const git = await openRepository(join(scratchFolder(), "repository.git"));
  const blob = await storeBlob(git, "text");
  for (const file of ["refs/tags/stuck.lock", "packed-refs.lock"])
    writeFileSync(join(git.directory, file), "");

  clearStaleLocks(git);

  expect(await git.attempt(["update-ref", "refs/tags/stuck", blob])).toBe("");
  expect(await git.attempt(["update-ref", "-d", "refs/tags/stuck"])).toBe("");
});
