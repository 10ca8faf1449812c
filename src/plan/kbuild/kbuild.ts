import { posix } from "node:path";
import type { SourceTree } from "../../git/source-tree.js";
import { once } from "../../model/once.js";
import type { Architecture } from "../architecture.js";
import { type Condition, MakeTarget } from "../compile/task.js";
import { readMakefiles } from "./makefile.js";
import { under, type Variables, type Word } from "./variables.js";

/** One way in which Kbuild builds an object. */
export interface Build {
  /** As make names it, which may be through `..`. */
  object: string;
  /** The path of its source without the extension. */
  stem: string;
  /** Outermost first. */
  when: Condition[];
  /** The option that makes it, or the composite object it is part of, a module or built in. */
  option: string | null;
  /** The object that is listed for it: itself, or the composite one. */
  whole: string;
  /** The folder whose makefile lists it. */
  folder: string;
  /** Whether `obj-` lists it, so that it can be a module. */
  linked: boolean;
}

interface Folder {
  builds: Build[];
  folders: Word[];
}

const OBJECT_LISTS = ["obj-y", "obj-m", "lib-y", "lib-m", "always-y", "extra-y", "targets"];
const FOLDER_LISTS = [
  "obj-y",
  "obj-m",
  "subdir-y",
  "core-y",
  "drivers-y",
  "libs-y",
  "net-y",
  "virt-y",
  "init-y",
];

/** What the makefiles of one commit build for one architecture. */
export class Kbuild {
  private readonly folder = once((path: string): Promise<Folder> => this.read(path));

  constructor(
    readonly tree: SourceTree,
    readonly architecture: Architecture,
  ) {}

  /** Every way in which a source file is built, with the conditions of the folders above it. */
  async buildsOf(source: string): Promise<Build[]> {
    const stem = withoutSuffix(source);
    const above = ancestors(source);
    const search = async (folders: string[]): Promise<Build[]> => {
      const builds = await Promise.all(
        folders.map((folder) => this.buildsIn(folder, (build) => build.stem === stem)),
      );
      return builds.flat();
    };
    const own = await search(above);
    if (own.length > 0) return own;
    // Some folders build their neighbours' files, and an architecture builds those in virt/.
    if (source.startsWith("virt/")) return search(await this.foldersIn(this.archFolder));
    const listed = await Promise.all(above.slice(0, -1).map((folder) => this.foldersIn(folder)));
    const near = (folder: string, index: number): boolean =>
      above.slice(0, index < 2 ? index + 1 : index).includes(posix.dirname(folder));
    return search(listed.flatMap((folders, index) => folders.filter((folder) => near(folder, index))));
  }

  /** The objects that a folder's makefile names. None where Kbuild never enters the folder. */
  async buildsIn(folder: string, wanted: (build: Build) => boolean = () => true): Promise<Build[]> {
    const builds = (await this.folder(folder)).builds.filter(wanted);
    if (builds.length === 0) return [];
    return (await this.waysInto(folder)).flatMap((when) => under(builds, when));
  }

  /** The folders that a folder's makefile enters. */
  async foldersIn(folder: string): Promise<string[]> {
    return [...new Set((await this.folder(folder)).folders.map((word) => word.text))];
  }

  /** How many objects a configuration builds. */
  async size(meets: (when: Condition[]) => boolean): Promise<number> {
    const entered = new Set<string>();
    const count = async (path: string): Promise<number> => {
      if (entered.has(path) || path.startsWith("..")) return 0;
      entered.add(path);
      const { builds, folders } = await this.folder(path);
      const below = await Promise.all(
        folders.filter(({ when }) => meets(when)).map(({ text }) => count(text)),
      );
      const own = new Set(builds.filter(({ when }) => meets(when)).map(({ object }) => object));
      return below.reduce((sum, size) => sum + size, own.size);
    };
    return (await count(".")) + (await count(this.archFolder));
  }

  private get archFolder(): string {
    return `arch/${this.architecture.folder}`;
  }

  private async waysInto(folder: string): Promise<Condition[][]> {
    if (folder === "." || folder === this.archFolder) return [[]];
    const ways = await Promise.all(
      ancestors(folder).map(async (parent) => {
        const entries = (await this.folder(parent)).folders.filter((word) => word.text === folder);
        const outer = entries.length > 0 ? await this.waysInto(parent) : [];
        return outer.flatMap((when) => under(entries, when).map((entry) => entry.when));
      }),
    );
    const found = ways.flat().slice(0, 8);
    return found.length === 0 && !folder.includes("/") ? [[]] : found;
  }

  private async read(folder: string): Promise<Folder> {
    const known = { ...this.architecture.variables, src: folder, obj: folder, srctree: ".", objtree: "." };
    const [kbuild, makefile] = [posix.join(folder, "Kbuild"), posix.join(folder, "Makefile")];
    const [hasKbuild] = await Promise.all([this.tree.has(kbuild), this.tree.has(makefile)]);
    // An architecture's Makefile is part of the top one, and names folders from the root.
    const files = folder === "." ? [kbuild, `${this.archFolder}/Makefile`] : [hasKbuild ? kbuild : makefile];
    const variables = await readMakefiles(this.tree, files, known);
    const folders = FOLDER_LISTS.flatMap((list) =>
      variables.get(list).filter((word) => word.text.endsWith("/") || list === "subdir-y"),
    );
    return {
      builds: listedBuilds(folder, variables),
      folders: folders.map((word) => ({ ...word, text: posix.join(folder, word.text).replace(/\/$/, "") })),
    };
  }
}

function listedBuilds(folder: string, variables: Variables): Build[] {
  const objectsIn = (lists: string[]): Word[] =>
    lists.flatMap((list) => variables.get(list)).filter((word) => word.text.endsWith(".o"));
  const linked = new Set(objectsIn(["obj-y", "obj-m"]).map(({ text }) => text));
  const builds = objectsIn(OBJECT_LISTS).flatMap((whole) => {
    const name = whole.text.slice(0, -2);
    const lists = ["objs", "y", "m"].map((suffix) => `${name}-${suffix}`);
    const parts = lists.some((list) => variables.has(list)) ? under(objectsIn(lists), whole.when) : [whole];
    const option = whole.when.findLast(({ values }) => !values.includes("n"))?.option ?? null;
    const path = (object: string): string =>
      folder === "." ? object : `${folder}/${object.replace(/^(\.?\/)+/, "")}`;
    return parts.map(({ text, when }) => ({
      object: path(text),
      // x.nvhe.o and x.stub.o are made from x.c.
      stem: posix.join(folder, text).replace(/(\.(nvhe|stub|pi))?\.o$/, ""),
      when,
      option,
      whole: path(whole.text),
      folder,
      linked: linked.has(whole.text),
    }));
  });
  return builds.filter((build) => MakeTarget.safeParse(build.object).success);
}

export function withoutSuffix(path: string): string {
  return path.replace(/\.\w+$/, "");
}

/** The folders above a path, nearest first, ending with `.`. */
export function ancestors(path: string): string[] {
  const parent = posix.dirname(path);
  return parent === path ? [] : [parent, ...ancestors(parent)];
}
