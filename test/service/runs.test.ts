import { expect, it, vi } from "vitest";
import { advanceRuns } from "../../src/service/runs/runs.js";
import { latestRun } from "../../src/store/runs/runs.js";
import { addSubmission } from "../../src/store/runs/submissions.js";
import { decided, prepared, serviceContext, submission, until } from "./fixtures.js";

it.each([
  [29, 0],
  [31, 1],
])(
  "prepares a resend after %i days %i times, since the first posting's commits last for 30",
  async (days, times) => {
    const context = serviceContext();
    const { database } = context;
    const posting = (id) => submission(id, { lineage: "topic", diff: "same", sender: "author" });
    decided(context, posting("first"));
    database.run("UPDATE runs SET started_at = started_at - ?", [days * 86_400_000]);
    addSubmission(database, posting("resend"));
    const prepare = vi.fn(async (series, row) => prepared(series, row));

    advanceRuns(context, { prepare, conclude() {} });

    await until(() => expect(latestRun(database, "resend").state).toBe("testing"));
    expect(prepare).toHaveBeenCalledTimes(times);
  },
);
