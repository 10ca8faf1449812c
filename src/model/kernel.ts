import { z } from "zod";

/** Kconfig values by name without `CONFIG_`, as `.config` writes them; `n` is "not set". */
export const KernelOptions = z.record(z.string().regex(/^\w+$/), z.string().regex(/^[^\n]*$/));
export type KernelOptions = z.infer<typeof KernelOptions>;

/** A cell of the matrix: all that decides what a build of a commit produces and how it runs. It keys the caches. */
export const Target = z.object({
  /** Kbuild's `ARCH`. */
  arch: z.string().regex(/^\w+$/),
  /** Kbuild's `CROSS_COMPILE`, or empty. */
  crossCompile: z.string().regex(/^[\w.-]*$/),
  compiler: z.string().regex(/^(gcc|clang)(-\d+)?$/, "write gcc or clang, with any version as in gcc-14"),
  /** The make target that gives the configuration to start from. Null starts from `options` alone. */
  start: z
    .string()
    .regex(/^\w+config$/)
    .nullable(),
  options: KernelOptions,
  /** Instrumentation that no option gives, such as `W` or `KCFLAGS`. */
  makeVariables: z.record(z.string().regex(/^[A-Z_]\w*$/), z.coerce.string()).optional(),
  /** For a target that runs programs: a folder on the worker. Without it the guest has the toolchain's. */
  guestRoot: z.string().optional(),
});
export type Target = z.infer<typeof Target>;

/** The Debian 13 root, or whatever the host has installed. */
export const ToolchainChoice = z.enum(["debian", "host"]);
export type ToolchainChoice = z.infer<typeof ToolchainChoice>;

export function isClang({ compiler }: Target): boolean {
  return compiler.startsWith("clang");
}

export function compilerOf(target: Target): string {
  return isClang(target) ? target.compiler : `${target.crossCompile}${target.compiler}`;
}

export function withOptions(target: Target, options: KernelOptions): Target {
  return { ...target, options: { ...target.options, ...options } };
}

export const MachineSpec = z.object({
  kind: z.enum(["uml", "qemu"]),
  /** The make target that builds the bootable file, and that file's place in the build folder. */
  target: z.string(),
  image: z.string(),
  memoryMb: z.number().int().positive(),
  kernelArguments: z.array(z.string()),
  /** For QEMU: the program, the arguments that choose the board, and the processor to use without KVM. */
  emulator: z
    .object({ program: z.string(), arguments: z.array(z.string()), emulatedCpu: z.string().default("max") })
    .optional(),
});
export type MachineSpec = z.infer<typeof MachineSpec>;

/** Reads a `.config` or a fragment of one. */
export function parseKernelOptions(text: string): KernelOptions {
  const options: KernelOptions = {};
  for (const line of text.split("\n")) {
    const [, set, value, unset] = /^(?:CONFIG_(\w+)=(.*)|# CONFIG_(\w+) is not set)$/.exec(line.trim()) ?? [];
    if (set) options[set] = value ?? "";
    else if (unset) options[unset] = "n";
  }
  return options;
}

/** How many options are on. */
export function sizeOfConfig(options: KernelOptions): number {
  return Object.values(options).filter((value) => value === "y" || value === "m").length;
}

export function formatKernelOptions(options: KernelOptions): string {
  return Object.entries(options)
    .map(([name, value]) => (value === "n" ? `# CONFIG_${name} is not set\n` : `CONFIG_${name}=${value}\n`))
    .join("");
}
