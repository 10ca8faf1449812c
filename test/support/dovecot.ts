import { afterAll } from "vitest";
import { type Dovecot, startDovecot } from "../../demo/dovecot.js";

const started: Dovecot[] = [];
afterAll(() => Promise.all(started.map((dovecot) => dovecot.stop())));

/** A real Dovecot with an empty mailbox, stopped when the test file ends. */
export async function testDovecot() {
  const dovecot = await startDovecot();
  started.push(dovecot);
  return dovecot;
}
