import { expect, it } from "vitest";
import { framesIn } from "../../../workers/guest/source-lines.js";

const placesIn = (...lines: string[]) =>
  [...framesIn(lines).values()].map(({ symbol, offset }) => `${symbol}+${offset}`);

it("keeps x86's sure frames, and takes the program counter as it is", () => {
  expect(
    placesIn(
      "WARNING: CPU: 1 PID: 86 at lib/ring.c:9 ring_pop+0x11/0x50",
      "RIP: 0010:ring_pop+0x11/0x50",
      "Call Trace:",
      " ? ring_push+0x14/0x40",
      " ring_drain+0x23/0x30",
    ),
  ).toEqual(["ring_pop+17", "ring_drain+34"]);
});

it("keeps UML's frames, which are all guesses", () => {
  expect(
    placesIn("Call Trace:", " [<6002a1b3>] ? ring_pop+0x11/0x50", " [<6002a200>] ? ring_push+0x0/0x40"),
  ).toEqual(["ring_pop+16"]);
});
