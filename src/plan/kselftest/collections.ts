import { posix } from "node:path";
import { listFiles } from "../../git/grep.js";
import type { SourceTree } from "../../git/source-tree.js";
import { type KernelOptions, parseKernelOptions } from "../../model/kernel.js";
import { once } from "../../model/once.js";
import { ancestors } from "../kbuild/kbuild.js";
import { CollectionName, SELFTESTS } from "./task.js";

const PLAIN_VALUE = /^([ymn]|\d+|0x[\da-f]+|"[\w,-]*")$/i;
const UNTOUCHABLE = /^(COMPILE_TEST|WERROR|BROKEN|RUST|64BIT|INITRAMFS_SOURCE|CMDLINE\w*)$/;

/** What the selftests' own makefiles say of their collections. */
export class Collections {
  #listed: Promise<string[]> | undefined;

  constructor(readonly tree: SourceTree) {}

  /** Those in the top makefile's `TARGETS` that are there. */
  listed(): Promise<string[]> {
    this.#listed ??= this.#readTargets();
    return this.#listed;
  }

  /** The collection that builds or installs a file, whether or not `TARGETS` has it. */
  async holding(path: string): Promise<string | null> {
    if (!path.startsWith(`${SELFTESTS}/`)) return null;
    const parts = posix.relative(SELFTESTS, path).split("/").slice(0, -1);
    const folders = parts.map((_, index) => parts.slice(0, index + 1).join("/"));
    const [listed, makefiles] = await Promise.all([
      this.listed(),
      Promise.all(folders.map((folder) => this.#makefile(folder))),
    ]);
    let found: { name: string; makefile: string } | null = null;
    for (const [index, name] of folders.entries()) {
      const makefile = makefiles[index];
      if (!makefile || !CollectionName.safeParse(name).success) continue;
      // futex/functional and arm64/abi are built through the makefile above them.
      const builtFromAbove = found !== null && descendsInto(found.makefile, posix.relative(found.name, name));
      if (listed.includes(name) || (usesLibMk(makefile) && !builtFromAbove)) found = { name, makefile };
    }
    return found?.name ?? null;
  }

  /** Those that `TARGETS` lacks too, each with its own files, from the selftests' top folder. */
  readonly all = once(async (): Promise<Map<string, string[]>> => {
    const paths = await listFiles(this.tree.git, this.tree.commit, [SELFTESTS]);
    const files = paths.map((path) => path.slice(SELFTESTS.length + 1));
    const folders = files.filter((file) => file.endsWith("/Makefile")).map((file) => posix.dirname(file));
    const holders = await Promise.all(
      folders.map((folder) => this.holding(`${SELFTESTS}/${folder}/Makefile`)),
    );
    const all = new Map(
      folders.flatMap((name, index) => (holders[index] === name ? [[name, [] as string[]]] : [])),
    );
    for (const file of files) all.get(ancestors(file).find((folder) => all.has(folder)) ?? "")?.push(file);
    return all;
  });

  /** A collection's `config`. A series may have written it, and a string can end up in a command. */
  readonly config = once(async (name: string): Promise<KernelOptions> => {
    const options = parseKernelOptions((await this.tree.read(`${SELFTESTS}/${name}/config`)) ?? "");
    return Object.fromEntries(
      Object.entries(options).filter(
        ([option, value]) => PLAIN_VALUE.test(value) && !UNTOUCHABLE.test(option),
      ),
    );
  });

  #makefile(name: string): Promise<string | null> {
    return this.tree.read(`${SELFTESTS}/${name}/Makefile`);
  }

  /** All that `TARGETS` names. */
  async named(): Promise<string[]> {
    const text = (await this.tree.read(`${SELFTESTS}/Makefile`)) ?? "";
    return [...text.matchAll(/^TARGETS\s*\+?=([^#\n]*)/gm)]
      .flatMap(([, words = ""]) => words.trim().split(/\s+/))
      .map((word) => word.replace(/\/$/, ""))
      .filter((word) => CollectionName.safeParse(word).success);
  }

  async #readTargets(): Promise<string[]> {
    const names = await this.named();
    const makefiles = await Promise.all(names.map((name) => this.#makefile(name)));
    return [...new Set(names.filter((_, index) => makefiles[index] !== null))];
  }
}

function usesLibMk(makefile: string): boolean {
  return /^\s*include\s.*\blib\.mk/m.test(makefile);
}

function descendsInto(makefile: string, folder: string): boolean {
  const lists = makefile.replaceAll("\\\n", " ").match(/^\s*\w*SUB_?(DIRS|TARGETS)\s*[:+?]?=.*$/gm) ?? [];
  return lists.some((line) => line.split(/\s+/).includes(folder.split("/")[0] ?? ""));
}
