import { once } from "node:events";
import { createServer } from "node:http";
import { gzipSync } from "node:zlib";
import { expect, it, onTestFinished, vi } from "vitest";
import { messageIdIn } from "../../src/mail/trailers.js";
import { fetchThread, inboxOf, isThreadAddress } from "../../src/sources/public-inbox-thread.js";
import { mailing, mboxOf } from "../support/mailings.js";

const ARCHIVE = "http://127.0.0.1:1/all";

it.each([
  ["id@example.org", ARCHIVE],
  ["<id@example.org>", ARCHIVE],
  ["https://lore.kernel.org/r/id@example.org", ARCHIVE],
  ["https://lore.kernel.org/netdev/id%40example.org/T/#m1", ARCHIVE],
  ["https://patch.msgid.link/id@example.org", ARCHIVE],
  ["https://inbox.example.org/pi/list/id@example.org/t.mbox.gz", "https://inbox.example.org/pi/list"],
])("finds the message and the server of %s", (input, inbox) => {
  expect(isThreadAddress(input)).toBe(true);
  expect(messageIdIn(input)).toBe("id@example.org");
  expect(inboxOf(input, `${ARCHIVE}/`)).toBe(inbox);
});

it.each(["HEAD@{1}..", "@~3..", "main..@", "id@example.org.mbx", "./id@example.org", "v2.mbox"])(
  "does not take %s for a Message-ID",
  (input) => expect(isThreadAddress(input)).toBe(false),
);

it.each([
  [503, "text/plain", "busy", "it answered with status 503"],
  [200, "text/html", "<p>Are you a robot?", "it answered with a web page, not an mbox"],
  [200, "application/gzip", gzipSync(mboxOf(mailing("cut"))).subarray(0, 200), "unexpected end of file"],
])("names the cause when a server answers %i with %s", async (status, type, body, cause) => {
  const server = createServer((_, response) =>
    response.writeHead(status, { "content-type": type }).end(body),
  );
  onTestFinished(() => void server.close());
  await once(server.listen(0, "127.0.0.1"), "listening");
  const inbox = `http://127.0.0.1:${server.address().port}/all`;

  await expect(fetchThread("cut-1@example.org", inbox)).rejects.toThrow(`${inbox}: ${cause}`);
});

it("gives up on a server that stalls in the middle of a thread", async () => {
  const server = createServer((_, response) => response.writeHead(200).write("From "));
  onTestFinished(() => {
    vi.useRealTimers();
    server.close().closeAllConnections();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });

  const thread = fetchThread("id@example.org", `http://127.0.0.1:${server.address().port}/all`);
  await once(server, "request");
  vi.advanceTimersByTime(60_000);

  await expect(thread).rejects.toThrow("it did not answer within 60 s");
});
