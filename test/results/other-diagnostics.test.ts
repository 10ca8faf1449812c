import { describe, expect, it } from "vitest";
import { parseDeviceTree } from "../../src/results/diagnostics/device-tree.js";
import { placeOf, readAnnotated } from "../../src/results/diagnostics/device-tree-places.js";
import { parseSphinx } from "../../src/results/diagnostics/sphinx.js";
import { parseDiagnostics } from "../../src/results/diagnostics.js";

const ROOTS = ["/work"];
const board = (complaint: string) =>
  parseDeviceTree(`/work/.build/arch/arm/boot/dts/a.dtb: ${complaint}`, ROOTS);

describe("rustc's messages", () => {
  it("have their place and excerpt, and the count of them is none", () => {
    const log = `  CLIPPY  drivers/lamp.o
error[E0425]: cannot find value \`nothing\` in this scope
   --> ../drivers/lamp.rs:105:17
    |
105 | fn x() -> u32 { nothing }
    |                 ^^^^^^^ not found in this scope

warning: equal expressions as operands to \`==\`
  --> ../rust/kernel/fan.rs:24:12

error: aborting due to 1 previous error
`;

    expect(parseDiagnostics(log, ROOTS)).toMatchObject([
      { severity: "error", file: "drivers/lamp.rs", line: 105, lines: { length: 5 } },
      { severity: "warning", file: "rust/kernel/fan.rs", text: "equal expressions as operands to `==`" },
    ]);
  });
});

describe("Sphinx's messages", () => {
  it("are placed in the comment that they come from, and keep a relative reference whole", () => {
    const log = `WARNING: dot(1) not found
/work/Documentation/api:9: /work/include/ring.h:89: WARNING: Inline emphasis start-string without end-string. [docutils]
/work/Documentation/a/b.rst:4: WARNING: unknown document: '../c' [ref.doc]
/work/lib/ring.c:1: warning: 'ring_pop' not found
/work/lib/ring.c:7: warning: Excess function parameter 'x' description in 'ring_push'
`;

    expect(parseSphinx(log, "/work")).toMatchObject([
      { file: "include/ring.h", line: 89 },
      { file: "Documentation/a/b.rst", text: "unknown document: '../c'" },
      { file: "lib/ring.c", text: "kernel-doc: 'ring_pop' not found" },
    ]);
  });
});

describe("the device tree tools' messages", () => {
  it("are errors from dtc, and warnings from its checks and from yamllint", () => {
    const log = `Error: ../scripts/dtc/include-prefixes/arm/soc.dtsi:330.1-9 Label or path uart9 not found
FATAL ERROR: Syntax error parsing input tree
../arch/arm/boot/dts/a.dts:116.3-13: Warning (reg_format): /soc/clock:reg: property has invalid length
arch/arm/boot/dts/a.dtb: Warning (pci_device_reg): Failed prerequisite 'reg_format'
../Documentation/devicetree/bindings/lamp.yaml:7:9: [error] too many spaces after colon (colons)
`;

    expect(parseDeviceTree(log, ROOTS)).toMatchObject([
      { severity: "error", file: "arch/arm/boot/dts/soc.dtsi", line: 330 },
      { severity: "warning", tool: "compiler", function: "clock", line: 116 },
      { severity: "warning", tool: "check", text: "too many spaces after colon (colons)" },
    ]);
  });

  it.each([
    ["clocks: [[2, 2], [18, 80]] is too long", "clocks: [[3, 2], [19, 80]] is too long"],
    ["mode:0: 'x' is not one of ['a']", "mode:0: 'x' is not one of ['a', 'b']"],
    ["'x' does not match any of the regexes: '^a$'", "'x' does not match any of the regexes: '^a$', '^b$'"],
    [
      "'x' does not match any of the regexes: '^a$'",
      "Unevaluated properties are not allowed ('x' was unexpected)",
    ],
  ])("take %s for %s", (before, after) => {
    const texts = [before, after].map((text) => board(`lamp@0 (acme,lamp): ${text}`)[0]?.text);

    expect(texts).toEqual([expect.any(String), texts[0]]);
  });

  it("are placed where each property was set, or else where the node starts", () => {
    const nodes = readAnnotated(
      `/ { /* ../soc.dtsi:1:3-9:3 */
	one: lamp@0 { /* ../soc.dtsi:2:2-5:4, ../a.dts:7:6-9:3 */
		compatible = "acme,lamp"; /* ../soc.dtsi:3:3-3:28 */
		old; /* ../soc.dtsi:4:3-4:7 */
		new = <0x01>; /* ../a.dts:8:2-8:12 */
	}; /* ../soc.dtsi:2:2-5:4, ../a.dts:7:6-9:3 */
}; /* ../soc.dtsi:1:3-9:3 */`,
      ROOTS,
    );
    const complaints = [
      ...board("lamp@0 (acme,lamp): Unevaluated properties are not allowed ('new', 'old' were unexpected)"),
      ...board("lamp@0 (acme,lamp): 'reg' is a required property"),
    ];

    expect(complaints.map((one) => placeOf(one, nodes))).toEqual([
      { file: "a.dts", line: 8 },
      { file: "soc.dtsi", line: 4 },
      { file: "soc.dtsi", line: 2 },
    ]);
  });
});
