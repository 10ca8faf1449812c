import { posix } from "node:path";

const PROSE = /(\.(rst|txt|md|svg|png|dot)|(^|\/)(README|TODO|COPYING|CHANGELOG)[^/]*)$/i;
const METADATA = /^(MAINTAINERS|CREDITS|LICENSES\/.*|\.[^/]+)$|(^|\/)\.git(ignore|attributes)$/;
/** Named like prose, but the build makes code or a link order from them. */
const BUILD_INPUT = /^(arch\/[^/]+\/(lib|tools)\/[^/]+|scripts\/head-object-list)\.txt$/;

export function isDocumentation(path: string): boolean {
  if (BUILD_INPUT.test(path)) return false;
  if (isSource(path) && !path.startsWith("Documentation/")) return false;
  return path.startsWith("Documentation/") || PROSE.test(path) || METADATA.test(path);
}

/** Documentation that is written for people, unlike an image, a licence or a `.mailmap`. */
export function isProse(path: string): boolean {
  return isDocumentation(path) && !/\.(svg|png|dot)$|^LICENSES\/|(^|\/)\.[^/]+$/.test(path);
}

/** Whether a change to the file can change a kernel. Of `scripts/`, only what Kbuild itself runs can. */
export function isKernelCode(path: string): boolean {
  if (isDocumentation(path) || path.startsWith("tools/")) return false;
  if (!path.startsWith("scripts/") || BUILD_INPUT.test(path)) return true;
  return /^scripts\/(Makefile|K(build|config)|(basic|mod|kconfig|include|genksyms)\/|link-|[^/]*\.(c|h|S|tbl)$)/.test(
    path,
  );
}

/** A file that a compiler turns into an object. */
export function isSource(path: string): boolean {
  return /\.(c|S|rs)$/.test(path);
}

export function isHeader(path: string): boolean {
  return path.endsWith(".h");
}

export function isMakefile(path: string): boolean {
  return /^(Makefile|Kbuild)/.test(posix.basename(path));
}

export function isKconfig(path: string): boolean {
  return /^Kconfig/.test(posix.basename(path));
}
