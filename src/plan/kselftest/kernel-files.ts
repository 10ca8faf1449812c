import { posix } from "node:path";
import type { KernelOptions } from "../../model/kernel.js";
import { architectureNamed, architecturesFor, readArchitectures } from "../architecture.js";
import { type Build, Kbuild } from "../kbuild/kbuild.js";
import { Configuration } from "../kconfig/configuration.js";
import { isSource } from "../paths.js";
import type { PlannedSeries } from "../series.js";

/** Tells whether a kernel may use a file. Only the build shows that of a header, or of a source that another includes. */
export function kernelBuilds(
  series: PlannedSeries,
  arch: string,
): (path: string, options: KernelOptions) => Promise<boolean> {
  const kbuild = new Kbuild(series.tip, architectureNamed(series.rules, arch));
  const architectures = readArchitectures(series.rules);
  return async (path, options) => {
    if (!architecturesFor(path, architectures).some(({ name }) => name === arch)) return false;
    const ways = isSource(path) ? await kbuild.buildsOf(path) : [];
    if (ways.length === 0)
      return !/^(drivers|sound)\//.test(path) || !(await isInUnbuiltFolder(path, options));
    return ways.some(await isMetBy(options));
  };

  async function isMetBy(options: KernelOptions): Promise<(build: Build) => boolean> {
    const config = new Configuration(await series.kconfig.symbols(kbuild.architecture), options, null);
    return ({ when }) => config.meets(when);
  }

  async function isInUnbuiltFolder(path: string, options: KernelOptions): Promise<boolean> {
    const beside = await kbuild.buildsIn(posix.dirname(path));
    return (await series.tip.has("Kbuild")) && !beside.some(await isMetBy(options));
  }
}
