import { expect, it } from "vitest";
import { type Edit, KernelSeries } from "../../support/kernel-series.js";

const KUNIT = "Documentation/dev-tools/kunit";
const DTS = "arch/arm64/boot/dts/mediatek";

it("builds documentation whose index entry comes later, and whose references lead elsewhere", async () => {
  const series = new KernelSeries()
    .commit("docs: add a page", [
      [`${KUNIT}/new.rst`, "", "New\n===\n\n:ref:`submittingpatches`, :doc:`../kasan`\n"],
    ])
    .commit("docs: list it", [[`${KUNIT}/index.rst`, "\tfaq\n", "\tfaq\n\tnew\n"]]);

  expect(await series.check("--only", "docs")).toMatchObject({
    verdict: "built",
    reason: "The series changes only documentation, and it builds with no new warning.",
  });
});

it("finds a document in no toctree, and broken markup in a kernel-doc comment", async () => {
  const series = new KernelSeries()
    .commit("docs: add a page", [[`${KUNIT}/lost.rst`, "", "Lost\n====\n"]])
    .commit("kunit: reword", [
      ["include/kunit/test.h", "an individual test case", "an `individual test case"],
    ]);

  expect((await series.check("--only", "docs")).findings).toMatchObject([
    { name: `${KUNIT}/lost.rst`, patch: 1, summary: "document isn't included in any toctree" },
    { name: "include/kunit/test.h", patch: 2 },
  ]);
});

it("blames a new board for its own fault alone, and a binding for its example", async () => {
  const board = `/dts-v1/;
#include "mt7622.dtsi"
/ { model = "Example"; compatible = "mediatek,mt7622-rfb1", "mediatek,mt7622"; };
&uart0 {
	status = "okay";
	bogus = <1>;
};
`;
  const listing: Edit = [`${DTS}/Makefile`, "mt7622-rfb1.dtb", "mt7622-rfb1.dtb mt7622-new.dtb"];
  const binding = "Documentation/devicetree/bindings/pwm/pwm-sifive.yaml";
  const series = new KernelSeries()
    .commit("arm64: dts: add a board", [[`${DTS}/mt7622-new.dts`, "", board], listing])
    .commit("dt-bindings: name the cells", [[binding, "#pwm-cells = <3>", "#pwm-cells = <CELLS>"]]);

  expect((await series.check("--only", "device-trees")).findings).toMatchObject([
    { kind: "build-error", name: binding, patch: 2 },
    { kind: "check", patch: 1, summary: "'bogus' is not allowed", location: { line: 6 } },
  ]);
});

it("fails a device tree that only a later patch lets compile", async () => {
  const soc = "arch/riscv/boot/dts/sifive/fu540-c000.dtsi";
  const series = new KernelSeries()
    .commit("riscv: dts: use a header", [[soc, "#include", '#include "later.h"\n#include']])
    .commit("riscv: dts: add the header", [["arch/riscv/boot/dts/sifive/later.h", "", "#define LATER 1\n"]]);

  expect((await series.check("--only", "device-trees")).findings).toMatchObject([
    { kind: "build-error", name: soc, patch: 1 },
  ]);
});

it("warns of clippy's lint in a crate, and fails a header that breaks the Rust abstractions", async () => {
  const sample = "samples/rust/rust_minimal.rs";
  const series = new KernelSeries()
    .commit("samples: compare", [[sample, "let mut numbers", "let _same = 1 == 1;\n        let mut numbers"]])
    .commit("firmware: rename", [["include/linux/firmware.h", "\tsize_t size;", "\tsize_t length;"]]);

  expect((await series.check("--only", "rust")).findings).toMatchObject([
    { kind: "build-error", name: "rust/kernel/firmware.rs", patch: 2 },
    { kind: "build-warning", name: sample, patch: 1 },
  ]);
});
