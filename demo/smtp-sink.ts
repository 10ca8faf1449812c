import { EventEmitter, once } from "node:events";
import type { AddressInfo, Socket } from "node:net";
import { buffer } from "node:stream/consumers";
import { SMTPServer } from "smtp-server";

export interface ReceivedMail {
  from: string;
  to: string[];
  raw: Buffer;
  /** `raw` as text with Unix line ends. */
  text: string;
}

export interface SinkOptions {
  port?: number;
  /** Demands this login. */
  login?: { user: string; password: string };
  /** Offers STARTTLS, or with `implicit` speaks TLS from the first byte. */
  tls?: { key: Buffer; cert: Buffer; implicit?: boolean };
  /** The status with which to refuse each of these recipients. */
  refuse?: Record<string, number>;
}

export interface SmtpSink {
  port: number;
  messages: ReceivedMail[];
  /** Answers the next `times` messages with this status, such as 451, and keeps none of them. */
  refuseNext(status: number, times?: number): void;
  /** Keeps the next `times` messages without saying so: it hangs up, or never answers. */
  withholdAnswer(how: "hang up" | "stall", times?: number): void;
  /** Calls this when the next message's text has come, before it is answered. */
  onText(listener: () => void): void;
  /** Resolves once `count` messages in all have arrived. */
  waitFor(count: number, signal?: AbortSignal): Promise<ReceivedMail[]>;
  close(): Promise<void>;
}

function refusal(responseCode: number | undefined): Error | undefined {
  return responseCode ? Object.assign(new Error("refused by the sink"), { responseCode }) : undefined;
}

/** A real SMTP server on loopback that keeps what it is sent and passes nothing on. */
export async function startSmtpSink({
  port = 0,
  login,
  tls,
  refuse = {},
}: SinkOptions = {}): Promise<SmtpSink> {
  const messages: ReceivedMail[] = [];
  const refusals: number[] = [];
  const withheld: string[] = [];
  const sockets = new Map<number | undefined, Socket>();
  const arrivals = new EventEmitter();
  const server = new SMTPServer({
    ...(tls && { key: tls.key, cert: tls.cert, secure: tls.implicit }),
    disabledCommands: [...(tls ? [] : ["STARTTLS"]), ...(login ? [] : ["AUTH"])],
    allowInsecureAuth: !tls,
    disableReverseLookup: true,
    closeTimeout: 100,
    onAuth({ username, password }, _session, done): void {
      if (username === login?.user && password === login?.password) done(null, { user: username });
      else done(refusal(535));
    },
    onRcptTo: ({ address }, _session, done): void => done(refusal(refuse[address])),
    onData(stream, { envelope, remotePort }, done): void {
      buffer(stream).then((raw) => {
        arrivals.emit("text");
        const status = refusals.shift();
        if (!status) {
          const from = envelope.mailFrom ? envelope.mailFrom.address : "";
          const to = envelope.rcptTo.map(({ address }) => address);
          messages.push({ from, to, raw, text: raw.toString().replaceAll("\r\n", "\n") });
          arrivals.emit("mail");
        }
        const how = status ? undefined : withheld.shift();
        if (how === "hang up") sockets.get(remotePort)?.destroy();
        if (!how) done(refusal(status));
      }, done);
    },
  });
  // A client that is killed, or that rejects the certificate, is no fault of the sink's.
  server.on("error", () => {});
  server.server.on("connection", (socket) => {
    const { remotePort } = socket;
    sockets.set(remotePort, socket);
    socket.on("close", () => sockets.delete(remotePort));
  });
  await once(server.listen(port, "127.0.0.1"), "listening");

  return {
    port: (server.server.address() as AddressInfo).port,
    messages,
    refuseNext(status, times = 1): void {
      refusals.push(...Array<number>(times).fill(status));
    },
    withholdAnswer(how, times = 1): void {
      withheld.push(...Array<string>(times).fill(how));
    },
    onText: (listener): void => void arrivals.once("text", listener),
    async waitFor(count, signal): Promise<ReceivedMail[]> {
      while (messages.length < count) await once(arrivals, "mail", { signal });
      return messages;
    },
    close: (): Promise<void> => new Promise((resolve) => server.close(resolve)),
  };
}
