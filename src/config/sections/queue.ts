import { z } from "zod";
import { Duration } from "../values.js";

export const queueSettings = {
  pending: z
    .strictObject({
      maxAge: Duration.prefault("14d").describe("How long a series that nobody applies counts as pending."),
    })
    .prefault({}),
};
