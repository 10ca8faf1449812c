import type { Config } from "../../config/schema.js";
import type { Git } from "../../git/git.js";
import { isMaintainedBy, parseMaintainers, type Subsystem, subsystemsOf } from "../../git/maintainers.js";
import { lookUp } from "../../git/objects.js";
import { upstreamRef } from "../../git/repository/mirror.js";
import { listSome } from "../../model/text.js";
import type { Narrowing } from "./digest.js";

const MAX_SUGGESTIONS = 5;

/** The files of a series or a commit. */
export interface Files {
  paths: string[];
  /** False when there may be more. */
  complete: boolean;
}

/** The part of the kernel that a digest is about. */
export class Scope {
  constructor(
    private readonly subsystems: Subsystem[] = [],
    readonly notices: string[] = [],
  ) {}

  get entries(): string[] {
    return [...new Set(this.subsystems.map(({ name }) => name))];
  }

  /** Null for what lies outside. The files are asked for only in a narrowed digest. */
  place(files: () => Files): { filesUnknown: boolean } | null {
    if (this.subsystems.length === 0) return { filesUnknown: false };
    const { paths, complete } = files();
    if (paths.some((path) => subsystemsOf(this.subsystems, path).length > 0)) return { filesUnknown: false };
    return complete && paths.length > 0 ? null : { filesUnknown: true };
  }
}

/** The MAINTAINERS files at the tips of the configured trees. No series has a say in them. */
export class Maintainers {
  #byBlob = new Map<string, Subsystem[]>();

  constructor(
    private readonly git: Git,
    private readonly trees: Config["trees"],
  ) {}

  /** Empty until a tree has been fetched. */
  async subsystems(): Promise<Subsystem[]> {
    const names = this.trees.flatMap((tree) =>
      tree.branches.map((branch) => `${upstreamRef(tree.name, branch.name)}:MAINTAINERS`),
    );
    const current = new Map<string, Subsystem[]>();
    for (const blob of new Set(await lookUp(this.git, names))) {
      if (!blob) continue;
      const known = this.#byBlob.get(blob);
      current.set(blob, known ?? parseMaintainers(await this.git.text(["cat-file", "blob", blob])));
    }
    this.#byBlob = current;
    return [...current.values()].flat();
  }

  /** Where nothing that was asked for is found, the scope is everything, and its notices say so. */
  async scope({ maintainer, entries }: Narrowing): Promise<Scope> {
    if (!maintainer && entries.length === 0) return new Scope();
    const all = await this.subsystems();
    if (all.length === 0)
      return new Scope([], ["No tree with a MAINTAINERS file has been fetched, so nothing is left out."]);
    const searches = [
      ...(maintainer ? [byAddress(all, maintainer)] : []),
      ...entries.map((one) => byTitle(all, one)),
    ];
    const found = searches.flatMap((search) => search.found);
    const notices = searches.flatMap((search) => (search.found.length > 0 ? [] : search.otherwise));
    return new Scope(found, found.length > 0 ? notices : [...notices, "Nothing is left out."]);
  }
}

interface Search {
  found: Subsystem[];
  otherwise: string;
}

function byAddress(all: Subsystem[], address: string): Search {
  return {
    found: all.filter((subsystem) => isMaintainedBy(subsystem, address)),
    otherwise: `No entry of MAINTAINERS has ${address} as a maintainer or reviewer.`,
  };
}

function byTitle(all: Subsystem[], title: string): Search {
  const wanted = title.toUpperCase();
  const similar = all.filter(({ name }) => name.toUpperCase().includes(wanted));
  const names = [...new Set(similar.map(({ name }) => `"${name}"`))];
  const hint = names.length > 0 ? ` It has ${listSome(names, MAX_SUGGESTIONS)}.` : "";
  return {
    found: similar.filter(({ name }) => name.toUpperCase() === wanted),
    otherwise: `MAINTAINERS has no entry "${title}".${hint}`,
  };
}
