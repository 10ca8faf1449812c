import { z } from "zod";
import type { Rules } from "../config/rules.js";
import { type MachineSpec, type Target, withOptions } from "../model/kernel.js";
import { OptionRules } from "./profiles.js";

const SanitizerRules = z.strictObject({
  options: OptionRules.default({}),
  kernelArguments: z.array(z.string()).default([]),
});

/** A kernel and its machine, with the sanitizers if the profile asks for them. */
export function instrumented<Machine extends MachineSpec | undefined>(
  rules: Rules,
  { sanitizers, machine }: { sanitizers: boolean; machine: Machine },
  kernel: Target,
): { kernel: Target; machine: Machine } {
  if (!sanitizers) return { kernel, machine };
  const { options, kernelArguments } = rules.read("sanitizers", SanitizerRules);
  return {
    kernel: withOptions(kernel, { ...options, ...kernel.options }),
    machine: machine && { ...machine, kernelArguments: [...machine.kernelArguments, ...kernelArguments] },
  };
}
