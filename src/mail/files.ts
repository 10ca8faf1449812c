import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { openFile } from "./saved-file.js";

const PATCH_FILE = /\.(?:patch|diff|eml|mbox|mbx)(?:\.gz)?$/i;
const byName = new Intl.Collator("en", { numeric: true }).compare;

/** The files that a path stands for: itself, a Maildir's messages, a quilt series or a folder's patches. */
export async function listFiles(path: string): Promise<string[]> {
  if (path === "-" || !(await stat(path)).isDirectory()) return [path];
  const names = await readdir(path);
  const maildirFolders = ["cur", "new"].filter((name) => names.includes(name));
  if (maildirFolders.length > 0) {
    const found = await Promise.all(
      maildirFolders.map(async (folder) =>
        (await readdir(join(path, folder))).map((name) => ({ folder, name })),
      ),
    );
    return found
      .flat()
      .filter(({ name }) => !name.startsWith("."))
      .sort((a, b) => byName(a.name, b.name))
      .map(({ folder, name }) => join(path, folder, name));
  }
  if (await isQuiltFolder(path)) {
    const listed = (await text(openFile(join(path, "series")))).split("\n");
    return listed.flatMap((line) => /^[^#\s]+/.exec(line.trim())?.[0] ?? []).map((name) => join(path, name));
  }
  const patches = names.filter((name) => PATCH_FILE.test(name) && !name.startsWith("."));
  return patches.sort(byName).map((name) => join(path, name));
}

export async function isQuiltFolder(path: string): Promise<boolean> {
  return (await stat(join(path, "series")).catch(() => null))?.isFile() ?? false;
}
