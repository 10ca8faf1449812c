import { buffer } from "node:stream/consumers";
import { type MimeNode, Splitter, type SplitterChunk } from "@zone-eu/mailsplit";
import { hasCode, messageOf } from "../model/errors.js";
import { LIMITS, RefusedMessage } from "./limits.js";

/** One part of a message. Each character of a line is one byte, so that a diff passes through unchanged. */
export interface BodyPart {
  lines: string[];
  charset: string;
  attached: boolean;
  /** False for HTML, which is never read as a patch or a commit message. */
  plain: boolean;
}

export interface MimeMessage {
  /** Whole header lines, by lower-case name; again a character is a byte. */
  headerLines: { key: string; line: string }[];
  parts: BodyPart[];
}

const DIFF_HEADER = /^(?:diff -|\+\+\+ )/;

/** Undoes the transfer encodings of the parts that hold text, and nothing more. */
export async function splitMime(raw: Buffer): Promise<MimeMessage> {
  const bodies = await readNodes(undoTransportLineEnds(raw));
  const [root] = bodies.keys();
  const parts: BodyPart[] = [];
  for (const [node, chunks] of bodies) {
    if (!isText(node)) continue;
    const lines = toLines(await decode(node, Buffer.concat(chunks)));
    parts.push({
      lines: node.flowed ? unflow(lines, node.delSp) : lines,
      charset: node.charset || "utf-8",
      plain: node.contentType !== "text/html",
      attached: node.disposition === "attachment" || Boolean(node.filename && !node.root),
    });
  }
  return { headerLines: root?.headers ? root.headers.getList() : [], parts };
}

/** Where even the headers end in CRLF, one CR on each line is the transport's. Any other is the file's. */
function undoTransportLineEnds(raw: Buffer): Buffer {
  if (raw[raw.indexOf("\n") - 1] !== 0x0d) return raw;
  return Buffer.from(raw.toString("latin1").replace(/\r(?=\n|$)/g, ""), "latin1");
}

/** An encoder may add its own CRs. Git writes none on a diff's header, which tells the two kinds apart. */
export function toLines(bytes: Buffer): string[] {
  const lines = bytes.toString("latin1").split("\n");
  if (lines.at(-1) === "") lines.pop();
  const diffHeader = lines.find((line) => DIFF_HEADER.test(line));
  if (diffHeader !== undefined && !diffHeader.endsWith("\r")) return lines;
  return lines.map((line) => (line.endsWith("\r") ? line.slice(0, -1) : line));
}

async function readNodes(raw: Buffer): Promise<Map<MimeNode, Buffer[]>> {
  const bodies = new Map<MimeNode, Buffer[]>();
  const splitter = new Splitter({ maxHeadSize: LIMITS.headerBytes, maxChildNodes: LIMITS.mimeParts });
  try {
    for await (const chunk of splitter.end(raw) as AsyncIterable<SplitterChunk>) {
      if (chunk.type === "body") bodies.get(chunk.node as MimeNode)?.push(chunk.value);
      if (chunk.type !== "node") continue;
      if (depthOf(chunk as MimeNode) > LIMITS.mimeDepth)
        throw new Error(`its MIME parts nest deeper than the limit of ${LIMITS.mimeDepth}`);
      bodies.set(chunk as MimeNode, []);
    }
  } catch (error) {
    const pastLimit = `it has more than ${LIMITS.mimeParts} MIME parts or 1 MB of headers`;
    throw new RefusedMessage(hasCode(error, "EMAXLEN") ? pastLimit : messageOf(error));
  }
  return bodies;
}

function depthOf(node: MimeNode): number {
  return node.parentNode ? depthOf(node.parentNode as MimeNode) + 1 : 0;
}

function isText(node: MimeNode): boolean {
  const type = node.contentType || "text/plain";
  if (node.multipart) return false;
  return /^text\b|patch|diff/.test(type) || /\.(?:patch|diff|txt)$/i.test(node.filename || "");
}

async function decode(node: MimeNode, body: Buffer): Promise<Buffer> {
  if (node.encoding === "quoted-printable") return decodeQuotedPrintable(body);
  return node.encoding === "base64" ? buffer(node.getDecoder().end(body)) : body;
}

/** Unlike the library's decoder, and like git's, this keeps a bare space at the end of a line: it may be context. */
function decodeQuotedPrintable(body: Buffer): Buffer {
  const text = body
    .toString("latin1")
    .replace(/=(?:([0-9a-f]{2})|\r?\n|$)/gi, (_, hex?: string) =>
      hex ? String.fromCharCode(Number.parseInt(hex, 16)) : "",
    );
  return Buffer.from(text, "latin1");
}

/** RFC 3676: a leading space is padding, and a trailing one joins the line to the next. */
function unflow(lines: string[], deleteSpace: boolean): string[] {
  const joined: string[] = [];
  let open = "";
  for (const padded of lines) {
    const line = padded.startsWith(" ") ? padded.slice(1) : padded;
    if (padded === "-- ") joined.push(...(open ? [open] : []), padded);
    else if (line.endsWith(" ")) {
      open += deleteSpace ? line.slice(0, -1) : line;
      continue;
    } else joined.push(open + line);
    open = "";
  }
  return open ? [...joined, open] : joined;
}
