/** A refusal by an outside service, with whether and when to try again. */
export class RemoteError extends Error {
  override name = "RemoteError";
  constructor(
    message: string,
    readonly retry: { permanent: true } | { permanent: false; afterSeconds?: number },
  ) {
    super(message);
  }
}
