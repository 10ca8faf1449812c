import { existsSync, readFileSync } from "node:fs";
import { KVM_DEVICE } from "./kvm.js";

/** What a guest under KVM has and an emulated one lacks, each with the module parameters that must be on. */
const FEATURES = {
  vmx: ["kvm_intel/parameters/nested"],
  svm: ["kvm_amd/parameters/nested"],
  pmu: ["kvm/parameters/enable_pmu"],
  sev: ["kvm_amd/parameters/nested", "kvm_amd/parameters/sev"],
  tdx: ["kvm_intel/parameters/nested", "kvm_intel/parameters/tdx"],
};

export function hostFeatures(modules = "/sys/module", device = KVM_DEVICE): string[] {
  const isOn = (parameter: string): boolean =>
    existsSync(`${modules}/${parameter}`) && /^[Y1]/.test(readFileSync(`${modules}/${parameter}`, "utf8"));
  const features = Object.entries(FEATURES).filter(([, parameters]) => parameters.every(isOn));
  return existsSync(device) ? features.map(([name]) => name) : [];
}

export function hasNestedKvm(): boolean {
  return hostFeatures().some((name) => name === "vmx" || name === "svm");
}
