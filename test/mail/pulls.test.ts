import { expect, it } from "vitest";
import { draftMail } from "../../src/mail/message.js";
import { pullSubmission } from "../../src/mail/submission.js";
import { allowedUrl, isPlainRef } from "../../src/model/pull.js";
import { letter } from "../support/mailings.js";
import { PULL_URL, requestText, SINCE, TIP } from "../support/pull-mail.js";

async function read(body: string, subject = "[GIT PULL] fixes", more = {}) {
  const { mail } = await draftMail(Buffer.from(letter({ id: "pull", subject, body, ...more })));
  return pullSubmission(mail);
}

it.each([
  ["one line", `${PULL_URL} tags/fixes-6.13`],
  ["two lines", `${PULL_URL}\ntags/fixes-6.13`],
  ["a backslash", `${PULL_URL} \\\n\ttags/fixes-6.13`],
  ["a break in the URL", `${PULL_URL.replace("scm/", "scm/\n")} tags/fixes-6.13`],
  ["a break in the ref", `${PULL_URL} tags/fixes-\n6.13`],
  ["two breaks", `${PULL_URL.replace("scm/", "scm/\n")}\ntags/fixes-6.13`],
  ["brackets, and git pull's word for a tag", `<${PULL_URL}> tag fixes-6.13`],
  ["a mirror below it", `${PULL_URL} tags/fixes-6.13\n  git://mirror.example.org/linux tags/fixes-6.13`],
])("reads an address with %s", async (_, address) => {
  expect((await read(requestText({ address })))?.content).toEqual({
    kind: "pull",
    url: PULL_URL,
    ref: "tags/fixes-6.13",
    since: SINCE,
    tip: TIP,
    prefixes: [],
  });
});

it("reads git's old form, the tip tree's, a request with no ref, and quoted-printable", async () => {
  const old = `The following changes since commit ${SINCE}:\n  A Person (1):\n        Linux 2.6.36\n\nare available in the git repository at:\n\n  ${PULL_URL} next\n\nA Person (1):\n`;
  const tip = `Please pull the latest x86/urgent Git tree from:\n\n   ${PULL_URL} x86-urgent\n\n   # HEAD: ${TIP} x86: fix\n`;
  const encoded = requestText().replace("pub/", "pu=\nb/").replace("git tags", "git=20tags");

  expect((await read(old)).content).toMatchObject({ ref: "next", since: SINCE, tip: null });
  expect((await read(tip)).content).toMatchObject({ ref: "x86-urgent", since: null, tip: TIP });
  expect((await read(requestText({ address: PULL_URL }))).content.ref).toBe("HEAD");
  const headers = ["Content-Transfer-Encoding: quoted-printable"];
  expect((await read(encoded, undefined, { headers })).content).toMatchObject({
    url: PULL_URL,
    ref: "tags/fixes",
  });
});

it.each([
  ["[PULL] fixes", 1, []],
  ["[GIT,PULL] fixes", 1, []],
  ["[GIT PULL v2 net-next] fixes", 2, ["net-next"]],
  ["[GIT PULL v2 2/3] fixes", 2, []],
  ["[pull request][net] fixes", 1, ["net"]],
  ["pull-request: bpf 2024-10-01", 1, []],
  ["Fixes for 6.13", 1, []],
])("takes %s for a pull request", async (subject, version, prefixes) => {
  expect(await read(requestText(), subject, { under: ["earlier"] })).toMatchObject({
    version,
    content: { prefixes },
  });
});

it("takes no reply, quotation or cover letter for a pull request", async () => {
  expect(await read(requestText(), "Re: [GIT PULL] fixes")).toBeNull();
  expect(await read(requestText().replace(/^/gm, "> "))).toBeNull();
  expect(await read(requestText(), "[PATCH net 0/2] pull-request: can")).toBeNull();
});

const HOSTS = ["git.example.org/pub/scm", "other.example.org:8443"];

it("rebuilds a URL on an allowed host from its parts", () => {
  expect(allowedUrl("HTTPS://Git.Example.org:443//pub/scm/a.b/linux.git/", HOSTS)).toEqual({
    url: "https://git.example.org/pub/scm/a.b/linux.git",
  });
  expect(allowedUrl("git://other.example.org:8443/~a/.git", HOSTS).url).toBe(
    "git://other.example.org:8443/~a/.git",
  );
});

it("refuses every other URL, and refs that are more than a name", () => {
  const urls = [
    "https://git.example.org.example.net/pub/scm/linux",
    "https://git.example.org@example.net/pub/scm/linux",
    "https://user@git.example.org/pub/scm/linux",
    "https://git.example.org\\@example.net/pub/scm/linux",
    "https://git.example.org:22/pub/scm/linux",
    "https://other.example.org/linux",
    "https://git.example.org/pub/scm-private/linux",
    "https://git.example.org/pub/scm/../../private",
    "https://git.example.org/pub/scm/%2e%2e/private",
    "https://git.example.org/pub/scm/linux?x=",
    "https://git.example.org/pub/scm/linux\n",
    "ssh://git.example.org/pub/scm/linux",
    "git.example.org:pub/scm/linux",
    "file://git.example.org/pub/scm/linux",
    "/pub/scm/linux",
    "ext::https://git.example.org/pub/scm/linux",
    "--upload-pack=https://git.example.org/pub/scm/linux",
  ];
  const refs = ["--all", "a:refs/heads/b", "+a", "a*", "a b", "a\nb", "a^{}", "..BRANCH.NOT.VERIFIED..", TIP];

  expect(urls.filter((url) => "url" in allowedUrl(url, HOSTS))).toEqual([]);
  expect(refs.filter(isPlainRef)).toEqual([]);
});
