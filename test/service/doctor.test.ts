import { expect, it } from "vitest";
import { busyboxProblem } from "../../src/service/doctor/host.js";
import { BASE } from "../../workers/toolchain/parts.js";
import { Toolchain } from "../../workers/toolchain/toolchain.js";

const root = new Toolchain(process.env.TESTEDBY_TOOLCHAIN_DIRECTORY).placeOf(BASE);

it("asks for busybox-static only in place of a BusyBox that needs libraries", () => {
  expect(busyboxProblem("/bin/sh")).toContain("apt-get install busybox-static");
  expect(busyboxProblem(`${root}/usr/bin/busybox`)).toBeNull();
});
