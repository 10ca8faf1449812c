import { expect, it } from "vitest";
import { type Edit, KernelSeries } from "../../../support/kernel-series.js";

const HOUR = 3_600_000;
const BPF = "tools/testing/selftests/bpf";

/** Each breaks what one test checks. No rule maps its file. */
const FAULTS: [what: string, profile: string, edit: Edit, test: string][] = [
  [
    "KVM on x86_64",
    "kselftest",
    ["arch/x86/kvm/x86.c", "vcpu->arch.msr_hwcr = data;", "vcpu->arch.msr_hwcr = data & ~BIT_ULL(24);"],
    "kvm:hwcr_msr_test",
  ],
  [
    "KVM on arm64",
    "kselftest-arm64",
    [
      "arch/arm64/kvm/hypercalls.c",
      "\tif (memcmp(filter.pad, zero_page, sizeof(filter.pad)))\n",
      "\tif (!zero_page)\n",
    ],
    "kvm:smccc_filter",
  ],
  [
    "a BPF map",
    "kselftest",
    [
      "kernel/bpf/bloom_filter.c",
      "\t\t\treturn -ENOENT;\n",
      "\t\t\treturn -ENOENT;\n\t\telse\n\t\t\treturn -EIO;\n",
    ],
    "bpf:test_progs/bloom_filter_map",
  ],
  [
    "sched_ext, whose runner exits with 0 all the same",
    "kselftest",
    ["kernel/sched/ext.c", "SCX_EXIT_UNREG_BPF, exit_code,", "SCX_EXIT_UNREG_BPF, exit_code ?: 7,"],
    "sched_ext:runner.exit",
  ],
  [
    "HID-BPF",
    "kselftest",
    ["drivers/hid/bpf/hid_bpf_dispatch.c", "\treturn ctx_kern->data + offset;", "\treturn NULL;"],
    "hid:hid_bpf",
  ],
  [
    "a tc action",
    "kselftest",
    ["net/sched/act_skbedit.c", "params_new->priority = *priority;", "params_new->priority = *priority + 1;"],
    "tc-testing:tdc.py/actions/skbedit",
  ],
];

it.each(FAULTS)(
  "finds from the tree the test that a fault in %s breaks",
  { timeout: HOUR },
  async (_what, profile, edit, test) => {
    const report = await new KernelSeries().commit("Make a change", [edit]).check("--only", profile);

    expect(report.verdict).toBe("fail");
    expect(report.findings).toContainEqual(
      expect.objectContaining({ name: expect.stringContaining(test), patch: 1 }),
    );
  },
);

it("runs a test that calls sudo", { timeout: HOUR }, async () => {
  const series = new KernelSeries().commit("selftests/fat: say what is mounted", [
    ["tools/testing/selftests/filesystems/fat/run_fat_tests.sh", "    sudo mount ", "    sudo mount -v "],
  ]);

  expect((await series.check("--only", "kselftest")).verdict).toBe("pass");
});

it("builds a changed BPF program with its test, and a changed test module", { timeout: HOUR }, async () => {
  const [program, module] = [`${BPF}/progs/test_ksyms_module.c`, `${BPF}/bpf_testmod/bpf_testmod.c`];
  const series = new KernelSeries()
    .commit("selftests/bpf: keep a count", [
      [module, "\nMODULE_AUTHOR(", "\nstatic int ring;\nMODULE_AUTHOR("],
    ])
    .commit("selftests/bpf: use a name", [
      [program, "char LICENSE[]", "int ring = nothing;\nchar LICENSE[]"],
    ]);

  const { findings } = await series.check("--only", "kselftest");

  expect(findings).toContainEqual(expect.objectContaining({ kind: "build-error", name: program, patch: 2 }));
  expect(findings).toContainEqual(expect.objectContaining({ kind: "build-warning", name: module, patch: 1 }));
});

const USE_AFTER_FREE = { kind: "splat", patch: 1, summary: expect.stringContaining("use-after-free") };

/** The findings on a patch that reads freed memory before this statement. */
async function withUseAfterFree(profile: string, file: string, statement: string) {
  const fault = "\tint *kept = kzalloc(4, GFP_KERNEL);\n\n\tkfree(kept);\n\tREAD_ONCE(*kept);\n";
  const series = new KernelSeries().commit("Keep a count", [[file, statement, fault + statement]]);
  return (await series.check("--only", profile)).findings;
}

it("finds a use after free that a selftest runs into, and nothing else", { timeout: HOUR }, async () => {
  const statement = "\tmembarrier_state = atomic_read(&mm->membarrier_state);\n\tfor";

  const findings = await withUseAfterFree("kselftest-debug", "kernel/sched/membarrier.c", statement);

  expect(findings).toMatchObject([USE_AFTER_FREE]);
});

it.each([
  ["net", "kselftest-debug", "net/sched/act_skbedit.c", "\tparams_new->flags = flags;"],
  ["bpf", "kselftest-debug", "kernel/livepatch/core.c", "\tif (!is_livepatch_module(patch->mod)) {"],
  ["arm64", "kselftest-arm64-debug", "arch/arm64/kvm/hypercalls.c", "\tif (memcmp(filter.pad, zero_page"],
])(
  "finds a use after free on the %s kernel",
  { timeout: HOUR },
  async (_kernel, profile, file, statement) => {
    expect(await withUseAfterFree(profile, file, statement)).toContainEqual(
      expect.objectContaining(USE_AFTER_FREE),
    );
  },
);
