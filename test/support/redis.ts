import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { onTestFinished } from "vitest";
import { freePort } from "../../demo/dovecot.js";
import { scratchFolder } from "./scratch.js";

/** A real Redis on loopback, stopped when the test ends. */
export async function startRedis() {
  // Another process may take the port first.
  for (let attempt = 0; attempt < 5; attempt++) {
    const port = await freePort();
    const settings = ["--bind", "127.0.0.1", "--port", String(port), "--save", "", "--dir", scratchFolder()];
    const server = spawn("redis-server", settings, { stdio: ["ignore", "pipe", "inherit"] });
    const closed = once(server, "close");
    onTestFinished(async () => {
      server.kill("SIGKILL");
      await closed;
    });
    for await (const line of createInterface(server.stdout)) {
      if (!line.includes("Ready to accept connections")) continue;
      server.stdout.resume();
      return { url: `redis://127.0.0.1:${port}` };
    }
  }
  throw new Error("redis-server did not start");
}
