import { expect, it } from "vitest";
import { readTrailers } from "../../src/mail/trailers.js";

const read = (text: string) => readTrailers(text.split("\n"), text);
const LINK = "https://lore.kernel.org/all/first@example.org/";

it("reads the trailers of git, b4 and Patchew, but none from a diff or a quotation", () => {
  const text = [
    "base-commit: ABCDEF123456",
    "Change-Id: I0123456789012345678901234567890123456789",
    "change-id: 20260302-sort-1a2b",
    `prerequisite-patch-id: ${"a".repeat(40)}`,
    "prerequisite-change-id: 20260301-list-3c4d:v2",
    "prerequisite-message-id: <one@example.org>",
    "Based-on: https://lore.kernel.org/r/two@example.org",
    "+base-commit: 1111111",
    "> base-commit: 2222222",
  ];

  expect(read(text.join("\n"))).toEqual({
    baseCommit: "abcdef123456",
    changeId: "20260302-sort-1a2b",
    prerequisites: [
      { kind: "patch-id", id: "a".repeat(40) },
      { kind: "change-id", id: "20260301-list-3c4d:v2" },
      { kind: "message-id", id: "one@example.org" },
      { kind: "message-id", id: "two@example.org" },
    ],
  });
});

it.each([
  `This series depends on ${LINK}.`,
  `It applies on top of this:\n\n  ${LINK}`,
  `It depends on the list rework [1]. See also [2].\n\n[1] ${LINK}\n[2] https://lore.kernel.org/r/other@example.org`,
  `Depends-on: ${LINK}`,
  `This builds on top of the list rework [1].\n\n[1]: ${LINK}`,
  "Depends-on: <first@example.org>",
  `This has a dependency on the list rework [1].\n\n[1] ${LINK}`,
  `It depends on KVM patches from Ann [1].\n\n[1] ${LINK}`,
  `Rebased on top of ${LINK}`,
  `It depends on the list rework [1].\n\n[1] "list: rework"\n    ${LINK}`,
])("follows the link in %j", (text) => {
  expect(read(text).prerequisites).toEqual([{ kind: "message-id", id: "first@example.org" }]);
});

it.each([
  `It no longer depends on ${LINK}`,
  `The speed depends on the load.\n\nLink: ${LINK}`,
  `> This depends on ${LINK}`,
  `This is based on an idea of Ann's [1].\n\n[1] ${LINK}`,
  `The driver depends on CONFIG_PCI, as a build showed [1].\n\n[1] ${LINK}`,
  `It does not have a dependency on ${LINK}`,
  `v1: ${LINK}`,
])("follows no link in %j", (text) => {
  expect(read(text).prerequisites).toEqual([]);
});
