import { z } from "zod";
import { PULL_DEFAULTS, PullHost } from "../../model/pull.js";
import { Interval, Size } from "../values.js";

export const pullSettings = {
  pulls: z
    .strictObject({
      hosts: z
        .array(PullHost)
        .default([])
        .describe("Where pull requests may be fetched from. With none, they are left alone."),
      maxSize: Size.prefault(`${PULL_DEFAULTS.maxSize / 1024 ** 2}MB`).describe(
        "The most that one may download.",
      ),
      timeout: Interval.prefault(`${PULL_DEFAULTS.timeout}s`).describe("How long fetching one may take."),
    })
    .prefault({}),
};
