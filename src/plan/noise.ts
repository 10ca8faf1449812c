import { z } from "zod";
import type { Rules } from "../config/rules.js";
import { KnownNoise } from "../model/splat.js";

/** The kernel reports that tests provoke on purpose. */
export function readKnownNoise(rules: Rules): KnownNoise[] {
  return Object.values(rules.read("noise", z.record(z.string(), KnownNoise)));
}
