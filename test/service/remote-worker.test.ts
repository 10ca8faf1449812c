import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { runRemoteWorker } from "../../src/service/worker/remote.js";
import { scratchFolder } from "../support/scratch.js";

it("refuses a token file of two lines without quoting it, as fetch would", async () => {
  const cacheDirectory = scratchFolder();
  const tokenFile = join(cacheDirectory, "token");
  writeFileSync(tokenFile, "hunter2\n# made on Monday\n");
  const options = { coordinator: "http://127.0.0.1:1", redis: "redis://127.0.0.1:1", jobs: "1" };

  const worker = runRemoteWorker({
    ...options,
    tokenFile,
    cacheDirectory,
    cacheBudget: "1GB",
    drain: "1s",
    sandbox: false,
  });

  await expect(worker).rejects.toHaveProperty("message", `${tokenFile} must hold a token and nothing else`);
});
