import { expect, it } from "vitest";
import { KernelSeries } from "../../support/kernel-series.js";

const KVM = "tools/testing/selftests/kvm";
const MAIN = "int main(int argc, char *argv[])\n";
const USES_X86 = `int ring_quirk = KVM_X86_QUIRK_LINT0_REENABLED;\n\n${MAIN}`;

it("blames a common KVM test that uses what only x86 has, and not one of x86's own", async () => {
  const series = new KernelSeries()
    .commit("KVM: selftests: use a quirk on x86", [
      [`${KVM}/x86_64/cpuid_test.c`, "int main(void)\n", USES_X86.replace(MAIN, "int main(void)\n")],
    ])
    .commit("KVM: selftests: use it everywhere", [[`${KVM}/dirty_log_test.c`, MAIN, USES_X86]]);

  expect((await series.check("--only", "kselftest")).findings).toMatchObject([
    { kind: "build-error", name: `${KVM}/dirty_log_test.c`, patch: 2, profiles: ["kselftest-arm64"] },
  ]);
});

it("names the changed lines that neither architecture's preprocessor keeps", async () => {
  const file = `${KVM}/dirty_log_test.c`;
  const branches = ["ifdef __aarch64__", "ifdef RING_NEVER", "ifdef __x86_64__", "ifndef __linux__"].map(
    (test, index) => `#${test}\nint ring_${index};\n#endif\n`,
  );
  const first = "// SPDX-License-Identifier: GPL-2.0\n";
  const series = new KernelSeries().commit("KVM: selftests: add", [[file, first, first + branches.join("")]]);

  expect((await series.check("--only", "kselftest")).coverage).toMatchObject([
    { path: file, compiled: true, unreached: [6] },
  ]);
});
