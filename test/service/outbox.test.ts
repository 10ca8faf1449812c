import { expect, it, vi } from "vitest";
import { RemoteError } from "../../src/model/remote-error.js";
import { serveDestination } from "../../src/service/sending/outbox.js";
import { latestRun } from "../../src/store/runs/runs.js";
import { addSubmission } from "../../src/store/runs/submissions.js";
import { approveSubmission } from "../../src/store/sending/approval.js";
import { queueAnswers } from "../../src/store/sending/outbox.js";
import { decided, serviceContext, submission, until } from "./fixtures.js";

function reporter(context, destination, { disposition = () => "send", deliver = () => {} } = {}) {
  const sent = [];
  serveDestination(context, {
    destination,
    async draft({ submission: { id }, pageUrl }) {
      const payload = Buffer.from(pageUrl ?? id);
      return disposition(id) && { disposition: disposition(id), reason: null, payload };
    },
    async deliver(payload) {
      await deliver(payload.toString());
      sent.push(payload.toString());
    },
  });
  return sent;
}

const states = ({ database }) =>
  Object.fromEntries(
    database.all("SELECT submission_id AS id, state FROM outbox").map((row) => [row.id, row.state]),
  );

it("answers at one destination while another hangs, with a link to the series' page", async () => {
  const context = serviceContext({ web: { publicUrl: "https://ci.example.org/" } });
  reporter(context, "gerrit", { deliver: () => new Promise(() => {}) });
  const sent = reporter(context, "mail");

  for (const id of ["a", "b"]) decided(context, submission(id), ["gerrit", "mail"]);

  await until(() =>
    expect(sent).toEqual(["https://ci.example.org/series/a", "https://ci.example.org/series/b"]),
  );
});

it("sends a held answer once it is approved, and never a recorded or a superseded one", async () => {
  const context = serviceContext();
  const dispositions = { held: "hold", recorded: "record", old: "hold", other: null };
  const sent = reporter(context, "mail", { disposition: (id) => dispositions[id] });
  for (const id of Object.keys(dispositions)) decided(context, submission(id), ["mail"]);
  await until(() => expect(states(context)).toEqual({ held: "held", recorded: "recorded", old: "held" }));

  addSubmission(context.database, submission("new", { lineage: "old", version: 2 }));
  for (const id of Object.keys(dispositions)) approveSubmission(context.database, id);
  context.wakeUps.outbox.wake();

  await until(() =>
    expect(states(context)).toEqual({ held: "sent", recorded: "recorded", old: "cancelled" }),
  );
  expect(sent).toEqual(["held"]);
});

it("waits as long as a refusal asks, gives up on a final one, and lets neither hold up the rest", async () => {
  const context = serviceContext();
  const refusals = { later: { permanent: false, afterSeconds: 900 }, never: { permanent: true } };
  reporter(context, "mail", {
    deliver(id) {
      if (refusals[id]) throw new RemoteError(`refused ${id}`, refusals[id]);
    },
  });
  const before = Date.now();

  for (const id of ["later", "never", "fine"]) decided(context, submission(id), ["mail"]);

  await until(() => expect(states(context)).toEqual({ later: "pending", never: "failed", fine: "sent" }));
  const later = context.database.get("SELECT due_at, last_error FROM outbox WHERE submission_id = 'later'");
  expect(later.due_at).toBeGreaterThanOrEqual(before + 900_000);
  expect(later.last_error).toBe("refused later");
});

it("tries no destination while the try cannot be recorded", async () => {
  const context = serviceContext();
  const { database } = context;
  decided(context, submission("a"), ["gerrit"]);
  database.exec("UPDATE outbox SET state = 'pending', payload = x'61'; PRAGMA query_only = 1");
  const failed = vi.spyOn(context.log, "error");
  context.log.child = () => context.log;
  const sent = reporter(context, "gerrit");
  await until(() => expect(failed).toHaveBeenCalled());
  expect(sent).toEqual([]);

  database.exec("PRAGMA query_only = 0");
  context.wakeUps.outbox.wake();

  await until(() => expect(states(context)).toEqual({ a: "sent" }));
  expect(sent).toEqual(["a"]);
});

it("does not revive a refused answer once a retest has a later one", () => {
  const context = serviceContext();
  const { database } = context;
  decided(context, submission("a"), ["gerrit", "mail"]);
  database.run("UPDATE outbox SET state = 'failed'");
  queueAnswers(database, { ...latestRun(database, "a"), retest: 1 }, ["gerrit"]);

  expect(approveSubmission(database, "a")).toBe(1);

  expect(database.all("SELECT destination, retest FROM outbox WHERE state = 'failed'")).toEqual([
    { destination: "gerrit", retest: 0 },
  ]);
});
