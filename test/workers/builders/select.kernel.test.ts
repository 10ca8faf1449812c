import { expect, it } from "vitest";
import { KernelSeries } from "../../support/kernel-series.js";

const MENU = 'menu "Library routines"\n';
const adding = (name: string, lines: string) => [
  ["lib/Kconfig", MENU, `${MENU}\nconfig ${name}\n\tbool "x"\n${lines}`],
];

it("blames the patch whose select is unmet on another architecture, in Kconfig's own words", async () => {
  const series = new KernelSeries()
    .commit("lib: add a lamp", adding("LAMP", "\tselect MFD_SYSCON\n"))
    .commit("lib: add a fan", adding("FAN", "\tdepends on HAS_IOMEM\n\tselect MFD_SYSCON\n"));

  expect((await series.check("--only", "select")).findings).toMatchObject([
    {
      kind: "build-warning",
      patch: 1,
      summary: "unmet direct dependencies detected for MFD_SYSCON",
      evidence: expect.arrayContaining(["  Depends on [n]: HAS_IOMEM [=n]", "  - LAMP [=y]"]),
      reproduce: [expect.stringContaining("LAMP=y"), expect.stringContaining("ARCH=s390")],
    },
  ]);
});
