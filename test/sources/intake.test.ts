import { expect, it, vi } from "vitest";
import { findSeenPrerequisite } from "../../src/sources/intake/prerequisites.js";
import { pruneIntake, refusedMessages, untestedSeries } from "../../src/store/intake/intake.js";
import { Intake } from "../support/intake.js";
import { mailing, patchLetter } from "../support/mailings.js";

const HOUR = 3600;
const states = (intake: Intake) => intake.submissions.map(({ version, state }) => `v${version} ${state}`);

it("submits a cross-posted series once, for both lists", async () => {
  const intake = new Intake();
  const [cover, first, second] = mailing("a");

  await intake.deliver([cover, first], { list: "kunit" });
  await intake.deliver([second, cover, first], { list: "netdev" });
  await intake.deliver([cover, first, second], { list: "bpf" });

  expect(intake.submissions).toMatchObject([{ origin: { lists: ["kunit", "netdev", "bpf"] } }]);
  expect(intake.database.all("SELECT id FROM runs")).toHaveLength(1);
});

it("refuses no mail and moves no cursor when git cannot be run", async () => {
  const intake = new Intake();
  const commit = vi.fn();

  vi.stubEnv("PATH", "/nonexistent");
  const delivery = intake.deliver(mailing("a"), { commit }).finally(() => vi.unstubAllEnvs());

  await expect(delivery).rejects.toThrow("git is not installed");
  expect(commit).not.toHaveBeenCalled();
  await intake.deliver(mailing("a"));
  expect(intake.submissions).toHaveLength(1);
});

it("shows an incomplete series as expired, and revives it with its last part", async () => {
  const intake = new Intake();
  const [cover, first, second] = mailing("a");

  await intake.deliver([cover, second]);
  await intake.wait(25 * HOUR);
  expect(untestedSeries(intake.database)).toMatchObject([
    { state: "expired", reason: "it lacks part 1 of 2" },
  ]);
  await intake.deliver([first]);

  expect(states(intake)).toEqual(["v1 waiting"]);
  expect(untestedSeries(intake.database)).toEqual([]);
});

it("waits a moment for a cover letter, which may name the base", async () => {
  const intake = new Intake();
  const [cover, ...parts] = mailing("a", { cover: "base-commit: 1234567\n" });

  await intake.deliver([...parts, ...mailing("b", { from: "other" }).slice(1)]);
  await intake.wait(5);
  await intake.deliver([cover]);
  await intake.wait(30);

  expect(intake.submissions.map(({ content }) => content.hints.baseCommit)).toEqual(["1234567", null]);
});

it("lets a new version cancel the old one, even under a new title", async () => {
  const intake = new Intake();
  const [cover, ...parts] = mailing("b", { title: "a", tag: "PATCH v2", at: HOUR });

  await intake.deliver(mailing("a"));
  await intake.deliver([cover.replace("0/2] a", "0/2] better"), ...parts]);

  expect(states(intake)).toEqual(["v1 superseded", "v2 waiting"]);
});

it("takes a backport to another kernel for no new version", async () => {
  const intake = new Intake();

  await intake.deliver(mailing("a", { tag: "PATCH 6.1.y" }));
  await intake.deliver(mailing("b", { title: "a", tag: "PATCH 6.6.y", at: 60 }));

  expect(states(intake)).toEqual(["v1 waiting", "v1 waiting"]);
});

it("lets another sender neither cancel a series nor take its Message-IDs", async () => {
  const intake = new Intake();
  const cover = "change-id: 20260302-a\n";
  const [early] = mailing("a", { from: "other" }).slice(2);

  await intake.deliver([early.replace("+a-2", "+evil"), ...mailing("a", { cover })]);
  await intake.deliver(mailing("x", { title: "a", tag: "PATCH v2", from: "other", under: ["a-0"], cover }));

  expect(states(intake)).toEqual(["v1 waiting", "v2 waiting"]);
  expect(atob(intake.submissions[0].content.patches[1].diffBase64)).toContain("+a-2");
});

it("refuses a flood from one sender, visibly, and goes on with others and later", async () => {
  const intake = new Intake({ seriesPerSenderPerHour: 2 });
  const lone = (id: string, from = "author") => patchLetter({ id, subject: `[PATCH] ${id}`, from });

  await intake.deliver([lone("a"), lone("b"), lone("c"), "no mail", lone("d", "other")]);
  await intake.wait(HOUR + 1);
  await intake.deliver([lone("e")]);

  expect(intake.submissions.map(({ title }) => title)).toEqual(["a", "b", "d", "e"]);
  expect(untestedSeries(intake.database)).toMatchObject([
    { title: "c", state: "refused", reason: "its sender is past the limit of 2 series in an hour" },
  ]);
  expect(refusedMessages(intake.database)).toMatchObject([{ place: "3" }]);
});

it("finds a prerequisite by each kind of id, until retention removes it", async () => {
  const intake = new Intake();
  await intake.deliver(mailing("a", { cover: "change-id: 20260302-a\n" }));
  const { patches } = intake.submissions[0].content;
  const find = (kind: string, id: string) => findSeenPrerequisite(intake.database, { kind, id })?.patches;

  expect(find("message-id", "a-0@example.org")).toEqual(patches);
  expect(find("change-id", "20260302-a:v1")).toEqual(patches);
  expect(find("change-id", "20260302-a:v2")).toBeUndefined();
  expect(find("patch-id", patches[1].patchId)).toEqual([patches[1]]);
  pruneIntake(intake.database, intake.now + 1);
  expect(find("message-id", "a-0@example.org")).toBeUndefined();
});
