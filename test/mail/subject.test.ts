import { expect, it } from "vitest";
import { parseSubject } from "../../src/mail/subject.js";

it.each([
  ["[PATCH] a", {}],
  ["[PATCH net-next v3 02/12] a", { version: 3, number: 2, total: 12, prefixes: ["net-next"] }],
  ["[PATCHv2 1/2] a", { version: 2, number: 1, total: 2 }],
  ["[Patch V4,bpf,0/3] a", { version: 4, number: 0, total: 3, prefixes: ["bpf"] }],
  ["[RESEND][RFC PATCH-v5] a", { version: 5 }],
  ["[v2 PATCH 1 of 2] a", { version: 2, number: 1, total: 2 }],
  ["[PATCH v2.1 3/4] a", { version: 2, number: 3, total: 4 }],
  ["[PATCH 6.1.y 1/2] a", { number: 1, total: 2, prefixes: ["6.1.y"] }],
  ["[PATCH v6.1] a", { prefixes: ["v6.1"] }],
  ["[PATCH 5.10/5.15] a", { prefixes: ["5.10/5.15"] }],
  ["[PATCH ipv6 riscv64] a", { prefixes: ["ipv6", "riscv64"] }],
  ["[PATCH bpf-next-v2] a", { version: 2, prefixes: ["bpf-next"] }],
  ["[Intel-gfx] [PATCH] a", { prefixes: ["Intel-gfx"] }],
  ["PATCH v2 1/2] a", { version: 2, number: 1, total: 2 }],
  ["[PATCH] Re: a", {}],
  ["[list] AW: [PATCH] a", { reply: true, prefixes: ["list"] }],
  ["[GIT PULL] a", { tagged: false, pull: true, prefixes: ["GIT"] }],
])("reads %s", (line, expected) => {
  const plain = { reply: false, tagged: true, pull: false, version: null, number: null, total: null };

  expect(parseSubject(line)).toEqual({ title: "a", prefixes: [], ...plain, ...expected });
});
