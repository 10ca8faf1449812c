import { expect, it } from "vitest";
import { busyboxProblem } from "../../src/service/doctor/host.js";

it("asks for busybox-static only in place of a BusyBox that needs libraries", () => {
  expect(busyboxProblem("/bin/sh")).toContain("apt-get install busybox-static");
  expect(busyboxProblem()).toBeNull();
});
