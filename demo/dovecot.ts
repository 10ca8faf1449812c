import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import {
  chmodSync,
  chownSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { type AddressInfo, connect, createServer } from "node:net";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { splitMbox } from "../src/mail/mbox.js";

const NOBODY = { uid: 65_534, gid: 65_534 };
const START_ATTEMPTS = 5;
const USER = "bot";
const PASSWORD = "correct-horse";

export interface DeliveryOptions {
  /** INBOX by default. Another is made if need be. */
  mailbox?: string;
  arrivedAt?: Date;
}

/** A real Dovecot on loopback, with one account. It runs as the caller, or as `nobody` for root. */
export class Dovecot {
  readonly user = USER;
  /** Also accepted as an OAuth2 token. */
  readonly password = PASSWORD;
  readonly folder = mkdtempSync(join(tmpdir(), "testedby-dovecot-"));
  readonly passwordFile = join(this.folder, "password");
  readonly certificateFile = join(this.folder, "certificate.pem");
  /** Plain, with STARTTLS on offer. */
  port = 0;
  tlsPort = 0;
  readonly #owner = process.getuid?.() === 0 ? NOBODY : null;
  #process: ChildProcess | null = null;
  #delivered = 0;

  /** The `imap` section of a list that reads this server over TLS. */
  get settings(): { host: string; port: number; ca: string; user: string; password: { file: string } } {
    const password = { file: this.passwordFile };
    return { host: "127.0.0.1", port: this.tlsPort, ca: this.certificateFile, user: USER, password };
  }

  /** Delivers one message, or each message of an mbox. */
  async deliver(
    mail: Buffer | string,
    { mailbox = "INBOX", arrivedAt }: DeliveryOptions = {},
  ): Promise<void> {
    const maildir = this.maildir(mailbox);
    for await (const { bytes } of splitMbox(Readable.from([Buffer.from(mail)]))) {
      const name = `${1_000_000_000 + this.#delivered++}.testedby`;
      const draft = join(maildir, "tmp", name);
      writeFileSync(draft, bytes);
      this.#own(draft);
      if (arrivedAt) utimesSync(draft, arrivedAt, arrivedAt);
      renameSync(draft, join(maildir, "new", name));
    }
  }

  maildir(mailbox = "INBOX"): string {
    const maildir = join(this.folder, "mail", mailbox === "INBOX" ? "" : `.${mailbox}`);
    for (const part of ["", "tmp", "new", "cur"]) {
      if (mkdirSync(join(maildir, part), { recursive: true })) this.#own(join(maildir, part));
    }
    return maildir;
  }

  /** After `pause`, starts again on the same ports. */
  async start(): Promise<void> {
    const isFirst = this.port === 0;
    if (isFirst) this.#prepare();
    // Another process may take a port between our finding it free and Dovecot's binding it.
    for (let attempt = 0; attempt < START_ATTEMPTS; attempt++) {
      if (isFirst) [this.port, this.tlsPort] = [await freePort(), await freePort()];
      const file = join(this.folder, "dovecot.conf");
      writeFileSync(file, this.#configuration());
      this.#own(file);
      const env = { PATH: `${process.env.PATH}:/usr/sbin` };
      const child = spawn("dovecot", ["-F", "-c", file], {
        ...this.#owner,
        env,
        stdio: "ignore",
        detached: true,
      });
      await once(child, "spawn").catch(() => {
        throw new Error("cannot run dovecot: install the package dovecot-imapd");
      });
      this.#process = child;
      process.on("exit", this.#kill);
      while (child.exitCode === null) {
        if (existsSync(join(this.folder, "run/master.pid")) && (await accepts(this.port))) return;
        await sleep(20);
      }
      await this.pause();
    }
    const log = join(this.folder, "log");
    throw new Error(
      `Dovecot did not start: ${existsSync(log) ? readFileSync(log, "utf8") : "it wrote no log"}`,
    );
  }

  /** Ends the server and its connections, and keeps the mail. */
  async pause(): Promise<void> {
    const child = this.#process;
    const ended = child?.exitCode === null && child.signalCode === null ? once(child, "exit") : null;
    this.#kill();
    await ended;
    rmSync(join(this.folder, "run/master.pid"), { force: true });
  }

  async stop(): Promise<void> {
    await this.pause();
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  }

  /** Its children outlive the master by half a minute, so the whole process group goes. */
  readonly #kill = (): void => {
    const pid = this.#process?.pid;
    this.#process = null;
    process.off("exit", this.#kill);
    try {
      if (pid) process.kill(-pid, "SIGKILL");
    } catch {
      // It had ended already.
    }
  };

  #prepare(): void {
    const key = join(this.folder, "key.pem");
    const request =
      "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 30 -subj /CN=localhost";
    const names = ["-addext", "subjectAltName=DNS:localhost,IP:127.0.0.1"];
    execFileSync("openssl", [...request.split(" "), ...names, "-keyout", key, "-out", this.certificateFile], {
      stdio: "pipe",
    });
    writeFileSync(this.passwordFile, `${PASSWORD}\n`);
    chmodSync(this.folder, 0o755);
    for (const path of [this.folder, key, this.certificateFile]) this.#own(path);
    this.maildir();
  }

  #own(path: string): void {
    if (this.#owner) chownSync(path, this.#owner.uid, this.#owner.gid);
  }

  #configuration(): string {
    const { uid, gid } = this.#owner ?? userInfo();
    const nameOf = (flag: string): string =>
      execFileSync("id", [flag, String(uid)])
        .toString()
        .trim();
    return `base_dir = ${this.folder}/run
state_dir = ${this.folder}/state
log_path = ${this.folder}/log
protocols = imap
listen = 127.0.0.1
default_login_user = ${nameOf("-un")}
default_internal_user = ${nameOf("-un")}
default_internal_group = ${nameOf("-gn")}
first_valid_uid = 1
ssl_cert = <${this.certificateFile}
ssl_key = <${this.folder}/key.pem
auth_mechanisms = plain xoauth2
auth_failure_delay = 0
mail_location = maildir:${this.folder}/mail
mail_fsync = never
mail_max_userip_connections = 100
passdb {
  driver = static
  args = password=${PASSWORD} nodelay=y
}
userdb {
  driver = static
  args = uid=${uid} gid=${gid} home=${this.folder}
}
service anvil {
  chroot =
  unix_listener anvil-auth-penalty {
    mode = 0
  }
}
service imap-login {
  chroot =
  inet_listener imap {
    port = ${this.port}
  }
  inet_listener imaps {
    port = ${this.tlsPort}
  }
}
`;
  }
}

export async function startDovecot(): Promise<Dovecot> {
  const dovecot = new Dovecot();
  await dovecot.start();
  return dovecot;
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

async function accepts(port: number): Promise<boolean> {
  const socket = connect(port, "127.0.0.1");
  try {
    await once(socket, "connect");
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}
