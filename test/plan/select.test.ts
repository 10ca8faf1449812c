import { expect, it } from "vitest";
import { loadRules } from "../../src/config/rules.js";
import { Kconfig } from "../../src/plan/kconfig/symbols.js";
import { planSelect } from "../../src/plan/select/select.js";

const rules = loadRules([]);
const option = (name: string, ...lines: string[]) =>
  `config ${name}\n\ttristate "x"\n\t${lines.join("\n\t")}\n`;
const BUS = option("BUS");
const MAP = option("MAP", "depends on BUS");

function tree(drivers: string) {
  const files = {
    Kconfig: 'config MODULES\n\tbool "x"\nsource "arch/$(SRCARCH)/Kconfig"\nsource "drivers/Kconfig"\n',
    "arch/x86/Kconfig": "config HAS_IOMEM\n\tdef_bool y\n",
    "drivers/Kconfig": drivers,
  };
  return { landmarks: async () => [], read: async (path: string) => files[path] ?? null };
}

/** Each proposal as its architecture and options. */
async function propose(before: string, after: string) {
  const [base, tip] = [tree(before), tree(after)];
  const series = { rules, base, tip, kconfig: new Kconfig(tip), changes: [{ path: "drivers/Kconfig" }] };
  const { tasks = [] } = await planSelect(series, { name: "select" });
  return tasks.flatMap(({ proposals }) => proposals.map(({ target }) => [target.arch, target.options]));
}

it.each([
  ["a new selector", ["select MAP"], { LAMP: "y" }],
  ["a select with a condition", ["select MAP if FAN"], { LAMP: "y", FAN: "y" }],
  ["a selector with a second way", ["depends on BUS || FAN", "select MAP"], { LAMP: "y", FAN: "y" }],
  [
    "a dependency that is a module",
    ["depends on BUS != n", "select MAP"],
    { LAMP: "y", MODULES: "y", BUS: "m" },
  ],
])("proposes a configuration for %s", async (_case, lines, options) => {
  const before = BUS + MAP + option("FAN");
  expect(await propose(before, before + option("LAMP", ...lines))).toEqual([["x86_64", options]]);
});

it("proposes one for an old selector of an option whose dependencies grow", async () => {
  const others = BUS + option("LAMP", "select MAP");
  expect(await propose(others + option("MAP"), others + MAP)).toEqual([["x86_64", { LAMP: "y" }]]);
});

it("goes on to an architecture that lacks what x86 always has", async () => {
  const before = option("MAP", "depends on HAS_IOMEM");
  expect(await propose(before, before + option("LAMP", "select MAP"))).toEqual([["arm64", { LAMP: "y" }]]);
});

it.each([["depends on BUS"], ["select BUS"]])("proposes none for a selector with `%s`", async (line) => {
  expect(await propose(BUS + MAP, BUS + MAP + option("LAMP", line, "select MAP"))).toEqual([]);
});

it("leaves an old fault alone, though its option changes or is renamed", async () => {
  const before = BUS + MAP + option("LAMP", "select MAP");
  expect(await propose(before, BUS + MAP + option("LAMP", "select MAP", "default y"))).toEqual([]);
  expect(await propose(before, BUS + MAP + option("LIGHT", "select MAP"))).toEqual([]);
});
