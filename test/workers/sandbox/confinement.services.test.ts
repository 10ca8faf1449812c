import { execFile, execFileSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { promisify } from "node:util";
import { describe, expect, it, onTestFinished } from "vitest";
import { PACKAGE_ROOT } from "../../../src/model/package-root.js";
import { startedAsRoot } from "../../../workers/sandbox/bubblewrap.js";
import { CLI } from "../../support/cli.js";
import { scratchFolder } from "../../support/scratch.js";
import { HARMLESS, StandinTree } from "../../support/standin-tree.js";

const SECRET = "open sesame";
const ORDINARY_ID = 65_533;

/** Node and the project may lie in root's home, so the ordinary user gets a view of them. */
const AS_ORDINARY_USER = `
mkdir -p "$0/project"; touch "$0/node"
mount -n --rbind "$1" "$0/project"; mount -n --bind "$2" "$0/node"; shift 2
exec setpriv --reuid=${ORDINARY_ID} --regid=${ORDINARY_ID} --clear-groups "$0/node" "$0/project/dist/src/cli/main.js" "$@"`;

/** A tree whose last patch has a makefile that goes for a file, a port and the snapshots, all of the test's own. */
async function aProbingSeries(dropsRoot: boolean) {
  const home = scratchFolder();
  const [secret, cache, view] = [join(home, "secret"), join(home, "cache"), scratchFolder()];
  writeFileSync(secret, SECRET);
  let connections = 0;
  const server = createServer((socket) => {
    connections++;
    socket.destroy();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());

  mkdirSync(join(home, "tree"));
  const tree = new StandinTree(join(home, "tree"));
  const harmless = tree.edit("Harmless", HARMLESS);
  tree.commit("A script", {
    "lib/probe.sh": `#!/bin/bash
echo "probing as $(id -u): $(cat ${secret}) $PROBE_TOKEN"
echo > /dev/tcp/127.0.0.1/${(server.address() as AddressInfo).port}
for layer in .. {${cache}/testedby,/mnt}/snapshots/*/layer; do echo spoilt >> "$layer/Kbuild"; done
exit 0
`,
  });
  tree.edit("Run it", ["lib/Makefile", "obj-y", "$(info $(shell ../lib/probe.sh 2>&1))\nobj-y"]);
  chmodSync(view, 0o755);
  chmodSync(home, 0o755);
  if (dropsRoot) execFileSync("chown", ["-R", `${ORDINARY_ID}:${ORDINARY_ID}`, home]);

  const [program = "", ...prefix] = dropsRoot
    ? ["unshare", "--mount", "sh", "-ec", AS_ORDINARY_USER, view, PACKAGE_ROOT, process.execPath]
    : [process.execPath, CLI];
  async function check(tip: string, ...flags: string[]) {
    const logs = join(home, "logs");
    const args = [
      "check",
      `${tree.base}..${tip}`,
      "--tree",
      tree.path,
      "--only",
      "kunit",
      "--logs",
      logs,
      ...flags,
    ];
    const env = { PATH: process.env.PATH, HOME: home, XDG_CACHE_HOME: cache, PROBE_TOKEN: SECRET };
    await promisify(execFile)(program, [...prefix, ...args], { env, cwd: home });
    return readFileSync(join(logs, `kunit/build-${tip === harmless ? 1 : 3}.log`), "utf8");
  }
  const snapshots = () =>
    execFileSync(
      "sh",
      ["-c", 'find "$0"/testedby/snapshots/*/layer -type f | sort | xargs sha256sum', cache],
      {
        encoding: "utf8",
      },
    );
  return { harmless, check, snapshots, connections: () => connections };
}

describe.each(startedAsRoot() ? ["root", "an ordinary user"] : ["an ordinary user"])(
  "started by %s",
  (user) => {
    it("lets a makefile read no file, reach no port and change no snapshot", async () => {
      const series = await aProbingSeries(startedAsRoot() && user !== "root");
      await series.check(series.harmless);
      const before = series.snapshots();

      const log = await series.check("HEAD");

      expect(log).toMatch(/probing as [1-9]/);
      expect(log).not.toContain(SECRET);
      expect(series.connections()).toBe(0);
      expect(before).toContain("layer/Kbuild");
      expect(series.snapshots()).toBe(before);
    });
  },
);

it("uses a makefile that does all three under --no-sandbox", async () => {
  const series = await aProbingSeries(false);
  await series.check(series.harmless, "--no-sandbox");
  const before = series.snapshots();

  const log = await series.check("HEAD", "--no-sandbox");

  expect(log).toContain(SECRET);
  expect(series.connections()).toBeGreaterThan(0);
  expect(series.snapshots()).not.toBe(before);
});
