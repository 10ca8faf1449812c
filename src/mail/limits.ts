const MEGABYTE = 1024 * 1024;

/** Each is well above what kernel lists carry. */
export const LIMITS = {
  messageBytes: 25 * MEGABYTE,
  headerBytes: MEGABYTE,
  mimeDepth: 20,
  mimeParts: 500,
  partsInSeries: 2000,
};

/** A message that cannot be read or is past a limit. The text completes "the message was refused: …". */
export class RefusedMessage extends Error {
  override name = "RefusedMessage";
}

export const TOO_LARGE = `it is larger than the limit of ${LIMITS.messageBytes / MEGABYTE} MB`;
