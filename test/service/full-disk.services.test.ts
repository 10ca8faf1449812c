import { spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { Running } from "../../demo/running.js";
import { startSmtpSink } from "../../demo/smtp-sink.js";
import { createStore } from "../../src/store/open.js";
import { CLI } from "../support/cli.js";
import { aSeries, LIST } from "../support/mailed-series.js";
import { oweMail } from "../support/post-office.js";
import { scratchFolder } from "../support/scratch.js";
import { until } from "./fixtures.js";

const DISK_BYTES = 8 * 1024 ** 2;

/** A configuration for `serve`, and a store in `seed` with one unsent mail. */
async function setUp() {
  const sink = await startSmtpSink();
  onTestFinished(() => sink.close());
  const [folder, seed, disk] = [scratchFolder(), scratchFolder(), scratchFolder()];
  oweMail(createStore(seed));
  const configFor = (stateDirectory: string) => {
    const config = {
      stateDirectory,
      cacheDirectory: join(folder, "cache"),
      web: { port: 0 },
      workers: { sandbox: false },
      bot: { address: "bot@example.org" },
      smtp: { host: "127.0.0.1", port: sink.port, tls: "none" },
      lists: [{ name: "list", address: LIST, mode: "author" }],
    };
    writeFileSync(join(folder, "testedby.yaml"), JSON.stringify(config));
    return ["serve", "--config", join(folder, "testedby.yaml")];
  };
  return { sink, seed, disk, configFor };
}

/** Runs `serve` with its state on a small tmpfs, which the test reaches through /proc. */
async function serveOnSmallDisk(prepare: (sink, fill: () => void) => void) {
  const { sink, seed, disk, configFor } = await setUp();
  const mount = ["--die-with-parent", "--dev-bind", "/", "/", "--size", `${DISK_BYTES}`, "--tmpfs", disk];
  const script = ["sh", "-c", 'echo $$; cp "$0"/* "$1"; shift; exec "$@"', seed, disk];
  const child = spawn("bwrap", [...mount, ...script, process.execPath, CLI, ...configFor(disk)]);
  let log = "";
  child.stdout.on("data", (chunk) => {
    log += chunk;
  });
  const pid = () => Number.parseInt(log, 10);
  onTestFinished(async () => {
    process.kill(pid(), "SIGINT");
    await once(child, "close");
  });
  const filler = () => `/proc/${pid()}/root${disk}/filler`;
  prepare(sink, () => expect(() => writeFileSync(filler(), Buffer.alloc(DISK_BYTES))).toThrow(/ENOSPC/));
  await until(() => expect(log).toMatch(/disk is full.*the outbox failed/));
  const { url } = JSON.parse(/.*"listening".*/.exec(log)[0]);
  const answers = async () => (await (await fetch(`${url}/api/v1/series/${aSeries().id}`)).json()).answers;
  return {
    sink,
    async makeRoomUntilSent() {
      rmSync(filler());
      await until(async () => expect(await answers()).toMatchObject([{ state: "sent" }]));
    },
  };
}

it("does not repeat a mail when the disk fills just as the server takes it", async () => {
  const { sink, makeRoomUntilSent } = await serveOnSmallDisk((sink, fill) => sink.onText(fill));
  await makeRoomUntilSent();
  expect(sink.messages).toHaveLength(1);
});

it("sends nothing while the disk is full, and the mail once there is room", async () => {
  const { sink, makeRoomUntilSent } = await serveOnSmallDisk((sink, fill) => {
    sink.refuseNext(451);
    sink.onText(fill);
  });
  expect(sink.messages).toEqual([]);
  await makeRoomUntilSent();
  expect(sink.messages).toHaveLength(1);
});

it("repeats a mail once when the coordinator is killed each time that it sends it", async () => {
  const { sink, seed, configFor } = await setUp();
  sink.withholdAnswer("stall", 9);
  for (const count of [1, 2]) {
    const doomed = new Running(configFor(seed));
    await sink.waitFor(count);
    await doomed.stop("SIGKILL");
  }

  const serve = new Running(configFor(seed));
  onTestFinished(() => serve.stop());

  expect((await serve.logged("gave up on an answer")).problem).toMatch(/may have arrived/);
  expect(sink.messages).toHaveLength(2);
});
