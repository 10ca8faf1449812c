import { expect, it } from "vitest";
import { parseMaintainers, subsystemsOf } from "../../src/git/maintainers.js";

const subsystems = parseMaintainers(`Descriptions
	F: *Files* and directories, as in
	F:	drivers/net/	all files in and below

DRIVERS
F:	drivers/
X:	drivers/staging/

NETWORK DRIVERS
L:	one@example.org
L:	two@example.org
F:	drivers/net
F:	include/linux/if_*.h

TOP FILES
F:	drivers/net/*

TEGRA
N:	[^a-z]tegra
`);

it.each([
  ["drivers/net/tun.c", ["TOP FILES", "NETWORK DRIVERS", "DRIVERS"]],
  ["drivers/net/phy/phy.c", ["NETWORK DRIVERS", "DRIVERS"]],
  ["drivers/network.c", ["DRIVERS"]],
  ["drivers/staging/tegra.c", ["TEGRA"]],
  ["include/linux/if_tun.h", ["NETWORK DRIVERS"]],
  ["include/linux/if_tun.h.in", ["NETWORK DRIVERS"]],
  ["include/linux/if_tun/x.h", []],
])("finds who covers %s, the most specific first", (path, names) => {
  expect(subsystemsOf(subsystems, path).map(({ name }) => name)).toEqual(names);
});

it("keeps every line of an entry, and nothing of the preamble", () => {
  expect(subsystems).toHaveLength(4);
  expect(subsystems[1].fields.L).toEqual(["one@example.org", "two@example.org"]);
});
