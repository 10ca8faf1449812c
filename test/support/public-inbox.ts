import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { scratchFolder } from "./scratch.js";

const NEWSGROUP = "org.example.list";

/** Adds the messages on standard input, which are separated by NULs. A new epoch starts when asked for. */
const ADD = `
  use PublicInbox::Config; use PublicInbox::InboxWritable; use PublicInbox::Eml;
  my $inbox = PublicInbox::InboxWritable->new(PublicInbox::Config->new->lookup_name("list"));
  my $importer = $inbox->importer(0);
  if ($ARGV[0]) { local $importer->{rotate_bytes} = 0; $importer->idx_init; $importer->importer }
  my $input = do { local $/; <STDIN> };
  $importer->add(PublicInbox::Eml->new($_)) for split /\\0/, $input;
  $importer->done;`;

/** A real public-inbox (format 2) called `list`, and its servers on loopback. */
export class PublicInbox {
  readonly #home = scratchFolder();
  readonly path = join(this.#home, "list");
  readonly #env = { PATH: process.env.PATH, HOME: this.#home };

  constructor() {
    const identity = ["list", this.path, "http://localhost/list", "list@example.org"];
    this.#run("public-inbox-init", ["-V2", "-L", "basic", "--newsgroup", NEWSGROUP, ...identity]);
  }

  add(messages: string[], { newEpoch = false } = {}) {
    this.#run("perl", ["-e", ADD, newEpoch ? "1" : "0"], messages.join("\0"));
    return this;
  }

  /** Rewrites history so that it never held the message. */
  purge(message: string) {
    this.#run("public-inbox-purge", [this.path], message);
  }

  /** The inbox's URL. */
  async serveHttp() {
    return `http://127.0.0.1:${await this.#serve("public-inbox-httpd")}/list`;
  }

  /** A list's `imap` settings. */
  async serveImap() {
    const port = await this.#serve("public-inbox-imapd");
    return { host: "127.0.0.1", port, tls: "none", mailbox: NEWSGROUP };
  }

  /** The server inherits a socket that listens already, as under systemd, so no port is raced for. */
  async #serve(program: string) {
    const socket = createServer().listen(0, "127.0.0.1");
    await once(socket, "listening");
    const { port } = socket.address();
    const server = spawn("sh", ["-c", `LISTEN_PID=$$ LISTEN_FDS=1 exec ${program} -W0`], {
      env: this.#env,
      stdio: ["ignore", "ignore", "ignore", socket._handle.fd],
    });
    socket.close();
    const exited = once(server, "exit");
    onTestFinished(async () => {
      server.kill("SIGKILL");
      await exited;
    });
    return port;
  }

  #run(program: string, args: string[], input = "") {
    execFileSync(program, args, { env: this.#env, input, stdio: "pipe", timeout: 120_000 });
  }
}
