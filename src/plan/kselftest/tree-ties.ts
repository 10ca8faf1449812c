import { posix } from "node:path";
import { type Subsystem, subsystemsOf, subsystemsWithKeyword } from "../../git/maintainers.js";
import { stemOf } from "../../model/text.js";
import { architecturesFor, readArchitectures } from "../architecture.js";
import { ancestors, Kbuild } from "../kbuild/kbuild.js";
import { isSource } from "../paths.js";
import type { PlannedSeries } from "../series.js";
import type { Collections } from "./collections.js";
import { SELFTESTS } from "./task.js";
import { type ChangedFile, wordsIn } from "./words.js";

/** A sign in the tree that a collection tests a file. */
export interface Tie {
  collection: string;
  path: string;
  /** Null for the whole collection. */
  programs: string[] | null;
  bears: boolean;
  strength: number;
  reason: string;
}

type Sign = Pick<Tie, "collection" | "reason"> & Partial<Tie>;

/** Each collection with its files. */
type Contents = Map<string, string[]>;

/** Names that many parts of the kernel have, and that say nothing of what is tested. */
const COMMON_NAME =
  /^(core|lib|main|init|util|utils|common|base|sched|size|sync|sys|dev|file|fs|kernel|drivers)$/;
/** In their own folders these name any file. */
const ARCHITECTURE = /^(x86|arm64|riscv|powerpc)$/;
/** Past this many files, a collection's name says little of what each of its programs does. */
const SMALL_COLLECTION = 40;
/** How many collections ask for an option that is their subject, and how many for one that they merely build on. */
const RARE_OPTION = 2;
const COMMON_OPTION = 8;

export async function tiesInTree(
  series: PlannedSeries,
  { collections, subsystems }: { collections: Collections; subsystems: Subsystem[] },
  file: ChangedFile,
): Promise<Tie[]> {
  const contents = await collections.all();
  const related = [byMaintainers(contents, subsystems, file), byFolder(contents, file)];
  // The weakest first.
  const signs = [
    [...(await byConfig(series, collections, file)), ...byFolderInTests(contents, file)],
    bySyscall(contents, file, file.syscalls),
    ...related,
    byName(contents, file, related.flat()),
  ];
  const defaults = { path: file.path, programs: null, bears: false };
  return signs.flatMap((some, strength) => some.map((sign) => ({ ...defaults, strength, ...sign })));
}

/** A test or a small collection that has the name of the file, or of a system call whose code changed. */
function byName(contents: Contents, file: ChangedFile, related: Sign[]): Sign[] {
  const { path, functions, syscalls } = file;
  const own = plainName(path);
  const changed = syscalls.filter((name) => functions.some((one) => `_${one}_`.includes(`_${name}_`)));
  // Many collections have a timer.c or an exec.c.
  const isNear = (collection: string): boolean =>
    own.includes("_") ||
    ancestors(path).includes(collection) ||
    related.some((sign) => sign.collection === collection);
  const named = (COMMON_NAME.test(own) || ARCHITECTURE.test(own) ? [] : testsNamed(contents, own))
    .filter(({ collection, programs }) => programs === null || isNear(collection))
    .map((sign) => ({ ...sign, reason: `${sign.reason} is named after ${path}` }));
  return [...bySyscall(contents, file, changed), ...named].map((sign) => ({
    ...sign,
    bears: sign.programs !== null || (contents.get(sign.collection)?.length ?? 0) <= SMALL_COLLECTION,
  }));
}

function bySyscall(contents: Contents, { path }: ChangedFile, syscalls: string[]): Sign[] {
  return syscalls.flatMap((name) =>
    [...new Set([name, name.split("_")[0] ?? name])]
      .flatMap((word) => testsNamed(contents, word).filter(({ programs }) => word === name || !programs))
      .map((sign) => ({ ...sign, reason: `${sign.reason} is named after ${name}() in ${path}` })),
  );
}

function testsNamed(contents: Contents, name: string): Sign[] {
  return [...contents].flatMap(([collection, files]): Sign[] => {
    if (plainName(collection) === name && !COMMON_NAME.test(name))
      return [{ collection, programs: null, reason: "it" }];
    return sourcesIn(collection, files)
      .filter((file) => plainName(file) === name)
      .map((file) => ({
        collection,
        programs: [stemOf(file), posix.basename(file)],
        reason: `its ${posix.basename(file)}`,
      }));
  });
}

/** The collection of the nearest folder that has one, and any whose name is part of the file's. */
function byFolder(contents: Contents, { path }: ChangedFile): Sign[] {
  const folders = posix.dirname(path).split("/").map(plainName).toReversed();
  const names = [...contents.keys()].filter((collection) => {
    const above = collection.split("/").slice(0, -1);
    const isInPlace = above.every((one) => folders.includes(one === "filesystems" ? "fs" : one));
    return isInPlace && !COMMON_NAME.test(plainName(collection));
  });
  const nearest = folders.map((folder) => names.findLast((one) => plainName(one) === folder)).find(Boolean);
  const own = wordsIn(stemOf(path)).filter((word) => !ARCHITECTURE.test(word));
  const inName = names.filter((one) =>
    plainName(one)
      .split("_")
      .every((word) => own.includes(word)),
  );
  return [...inName, ...(nearest ? [nearest] : [])].map((collection) => ({
    collection,
    reason: `${path} has its name`,
  }));
}

/** For a folder without a collection, as net/ethtool is: those of its part of the kernel whose tests begin with its name. */
function byFolderInTests(contents: Contents, { path }: ChangedFile): Sign[] {
  const folders = posix.dirname(path).split("/");
  const [top, folder] = [folders[0] ?? "", plainName(folders.at(-1) ?? "")];
  if (COMMON_NAME.test(folder) || [...contents.keys()].some((one) => plainName(one) === folder)) return [];
  const isTest = (file: string): boolean =>
    !/lib\.\w+$/.test(file) && `${plainName(file)}_`.startsWith(`${folder}_`);
  return [...contents].flatMap(([collection, files]) => {
    const test = collection.split("/").includes(top) && sourcesIn(collection, files).find(isTest);
    return test
      ? { collection, reason: `its ${posix.basename(test)} is named after the folder of ${path}` }
      : [];
  });
}

/** The nearest entry that lists selftests, and those whose keyword is in the change. */
function byMaintainers(contents: Contents, subsystems: Subsystem[], file: ChangedFile): Sign[] {
  const listedBy = ({ name, fields }: Subsystem): Sign[] =>
    (fields.F ?? [])
      .filter((pattern) => pattern.startsWith(`${SELFTESTS}/`))
      .flatMap((pattern) => {
        const inner = pattern.slice(SELFTESTS.length + 1);
        const collection = ancestors(`${inner}/x`.replace("//", "/")).find((one) => contents.has(one));
        const last = inner.split("/").at(-1) ?? "";
        const glob = /\w.*[.*]|\*\w/.test(last) && last.replace(/\.\w+$/, "");
        const reason = `MAINTAINERS lists it with ${file.path} under ${name}`;
        return collection ? { collection, programs: glob ? [glob, last, `*/${glob}`] : null, reason } : [];
      });
  const nearest = subsystemsOf(subsystems, file.path)
    .map(listedBy)
    .find((signs) => signs.length > 0);
  const text = [...file.functions, ...file.lines].join("\n");
  return [...(nearest ?? []), ...subsystemsWithKeyword(subsystems, text).flatMap(listedBy)];
}

/** Collections whose `config` asks for the file: if few do, or if they have a test with a word of its name. */
async function byConfig(
  series: PlannedSeries,
  collections: Collections,
  { path }: ChangedFile,
): Promise<Sign[]> {
  const [architecture] = architecturesFor(path, readArchitectures(series.rules));
  const [build] =
    architecture && isSource(path) ? await new Kbuild(series.tip, architecture).buildsOf(path) : [];
  const option = build?.option ?? build?.when.at(-1)?.option;
  if (!architecture || !option) return [];
  const selectors = (await series.kconfig.symbols(architecture)).get(option)?.selectedBy ?? [];
  const aliases = selectors.length <= RARE_OPTION ? selectors.map(({ by }) => by.entry.name) : [];
  const contents = [...(await collections.all())];
  const configs = await Promise.all(contents.map(([name]) => collections.config(name)));
  const asking = contents.filter((_, index) =>
    [option, ...aliases].some((name) => /^[ym]$/.test(configs[index]?.[name] ?? "")),
  );
  const subject = wordsIn(option).at(-1) ?? "";
  // INET builds all of net/ipv4.
  const isOwn = wordsIn(option).some((word) => path.includes(word));
  const isAbout = (files: string[]): boolean =>
    wordsIn(path).includes(subject) &&
    files.some((file) => /\.(sh|py|json)$/.test(file) && wordsIn(stemOf(file)).includes(subject));
  return asking
    .filter(
      ([, files]) =>
        (asking.length <= RARE_OPTION && isOwn) || (asking.length < COMMON_OPTION && isAbout(files)),
    )
    .map(([collection]) => ({
      collection,
      reason: `its config asks for CONFIG_${option}, which builds ${path}`,
    }));
}

/** A collection's programs and scripts, less those of the folders below it. */
function sourcesIn(collection: string, files: string[]): string[] {
  return files.filter((file) => /\.(c|sh|py)$/.test(file) && posix.dirname(file) === collection);
}

/** `test_posix-timers.c` and `posix_timers_test` both give `posix_timers`. */
function plainName(path: string): string {
  const words = stemOf(path).toLowerCase().split(/[-_]/);
  return words.filter((word) => !/^(self)?tests?$/.test(word)).join("_");
}
