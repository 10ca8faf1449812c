import type { ServiceContext } from "../context.js";

export async function mailDigests(_context: ServiceContext): Promise<void> {}
