export const NOON = Date.parse("2026-03-02T12:00:00Z");

export function diffOf(name: string, line = "new") {
  return `diff --git a/${name} b/${name}\nindex 1111111..2222222 100644\n--- a/${name}\n+++ b/${name}\n@@ -1,2 +1,2 @@\n kept\n-old\n+${line}\n`;
}

export interface Letter {
  id: string;
  subject: string;
  from?: string;
  /** Ids without their domain, oldest first. */
  under?: string[];
  /** Seconds after noon. */
  at?: number;
  body?: string;
  headers?: string[];
}

/** A raw message whose Message-ID is `<id@example.org>`. */
export function letter({
  id,
  subject,
  from = "author",
  under = [],
  at = 0,
  body = "Hello.\n",
  headers = [],
}: Letter) {
  const ids = under.map((one) => `<${one}@example.org>`);
  return [
    `From: ${from} <${from}@example.org>`,
    "To: list@example.org",
    `Subject: ${subject}`,
    `Date: ${new Date(NOON + at * 1000).toUTCString()}`,
    `Message-ID: <${id}@example.org>`,
    ...(ids.length > 0 ? [`In-Reply-To: ${ids.at(-1)}`, `References: ${ids.join("\n ")}`] : []),
    ...headers,
    "",
    body,
  ].join("\n");
}

export function patchLetter(options: Letter, trailer = "") {
  const body = `Why.\n\nSigned-off-by: A <author@example.org>\n---\n${diffOf("file.c", options.id)}${trailer}-- \n2.39.5\n`;
  return letter({ body, ...options });
}

export interface Mailing extends Pick<Letter, "from" | "under" | "at" | "headers"> {
  total?: number;
  title?: string;
  tag?: string;
  /** The cover letter's text, or false for none. */
  cover?: string | false;
  threading?: "shallow" | "deep" | "none";
}

/** A series as `git send-email` posts it. Its ids are `name-0` for the cover, then `name-1` and so on. */
export function mailing(name: string, options: Mailing = {}) {
  const {
    total = 2,
    title = name,
    tag = "PATCH",
    cover = "About.\n",
    threading = "shallow",
    ...rest
  } = options;
  const sent: string[] = [];
  return Array.from({ length: total + 1 }, (_, number) => number)
    .slice(cover === false ? 1 : 0)
    .map((number) => {
      const above = { shallow: sent.slice(0, 1), deep: [...sent], none: [] }[threading];
      const common = {
        ...rest,
        id: `${name}-${number}`,
        subject: `[${tag} ${number}/${total}] ${title}${number > 0 ? `: step ${number}` : ""}`,
        under: [...(rest.under ?? []), ...above],
        at: (rest.at ?? 0) + number,
      };
      sent.push(common.id);
      return number === 0 ? letter({ ...common, body: cover || "" }) : patchLetter(common);
    });
}

export function mboxOf(messages: string[]) {
  const quoted = messages.map((message) => message.replace(/^(>*From )/gm, ">$1"));
  return quoted.map((message) => `From mboxrd@z Thu Jan  1 00:00:00 1970\n${message}\n`).join("");
}

export function shortId(id: string | null | undefined) {
  return id?.replace("@example.org", "");
}
