import type { ServiceContext } from "../context.js";
import type { Trees } from "../runs/trees.js";

export async function followPending(_context: ServiceContext, _trees: Trees): Promise<void> {}
