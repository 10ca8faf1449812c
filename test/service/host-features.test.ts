import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { routeFor, takersOf } from "../../src/service/queue/fairness.js";
import { hostFeatures } from "../../workers/guest/host-features.js";
import { scratchFolder } from "../support/scratch.js";

it("reads from KVM's parameters what a guest would have, where there is a KVM", () => {
  const modules = scratchFolder();
  const values = { "kvm_intel/nested": "Y", "kvm_intel/tdx": "N", "kvm/enable_pmu": "Y" };
  for (const [parameter, value] of Object.entries(values)) {
    const file = join(modules, parameter.replace("/", "/parameters/"));
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, `${value}\n`);
  }

  expect(hostFeatures(modules, modules)).toEqual(["vmx", "pmu"]);
  expect(hostFeatures(modules, join(modules, "absent"))).toEqual([]);
});

it("keeps a job for a worker that has what it prefers, and gives it to any where none has", () => {
  const task = { kind: "kselftest", profile: "kselftest", prefers: ["vmx"] };
  const queue = { ...routeFor({ task, subject: { patches: [] } }, 1), profile: "kselftest" };
  const [plain, intel] = [[], ["cpu:vmx"]].map((more) => ({ only: [], programs: ["toolchain", ...more] }));

  expect(takersOf(queue, [plain, intel])).toEqual([intel]);
  expect(takersOf(queue, [plain])).toEqual([plain]);
});
