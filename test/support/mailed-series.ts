import { pino } from "pino";
import { Config } from "../../src/config/schema.js";
import { digest } from "../../src/model/digest.js";
import type { PostedMessage } from "../../src/model/mail-origin.js";
import type { Submission } from "../../src/model/submission.js";

export const AUTHOR = { name: "Sample Contributor", email: "contributor@example.org" };
export const LIST = "list@lists.example.org";
export const silentLog = pino({ level: "silent" });

export function aConfig(list = {}, rest = {}) {
  return Config.parse({
    bot: { address: "testedby@ci.example.org" },
    smtp: { host: "127.0.0.1", port: 1, tls: "none" },
    lists: [{ name: "list", address: LIST, ...list }],
    ...rest,
  });
}

export function aMessage(fields: Partial<PostedMessage> = {}): PostedMessage {
  return {
    messageId: "reply@example.org",
    subject: "Re: [PATCH 0/3] sort: be stable",
    from: AUTHOR,
    replyTo: [],
    recipients: [LIST],
    references: [],
    ...fields,
    headers: { "list-id": ["Sample list <list.lists.example.org>"], precedence: ["bulk"], ...fields.headers },
  };
}

/** A cover letter `<name>-0@example.org` and its patches, as they came through the list. */
export function aSeries({
  name = "sort",
  title = "sort: be stable",
  version = 1,
  subjects = ["sort: add a helper", "sort: merge from the left", "sort: document it"],
  author = AUTHOR,
  prefixes = [] as string[],
  lists = ["list"],
  lineage = "",
  path = "lib/sort.c",
  message = {} as Partial<PostedMessage>,
} = {}): Submission {
  const posted = (subject: string, number: number) =>
    aMessage({
      messageId: `${name}-${number}@example.org`,
      subject: `[PATCH ${number}/${subjects.length}] ${subject}`,
      from: author,
      references: number > 0 ? [`${name}-0@example.org`] : [],
      ...message,
    });
  const patches = subjects.map((subject, index) => ({
    messageId: `${name}-${index + 1}@example.org`,
    subject,
    author,
    date: null,
    body: name,
    diffBase64: Buffer.from(`--- a/${path}\n+++ b/${path}\n@@ -1 +1 @@\n-a\n+b\n`).toString("base64"),
    patchId: null,
  }));
  return {
    id: digest(name),
    lineage: digest("lineage", lineage || name),
    version,
    title,
    author,
    origin: {
      kind: "mail",
      lists,
      cover: posted(title, 0),
      parts: subjects.map((text, index) => posted(text, index + 1)),
    },
    content: { kind: "patches", patches, hints: { baseCommit: null, prefixes, prerequisites: [] } },
  };
}

export function aBase(fields = {}) {
  const commit = "adc218676eef25575469234709c2d87185ca223a";
  return {
    commit,
    trusted: commit,
    method: "declared" as const,
    subject: "Linux 6.12",
    tree: "mainline/master",
    reason: "the cover letter's base-commit names it",
    guessed: false,
    prerequisites: [],
    missing: [],
    ...fields,
  };
}
