import { homedir } from "node:os";
import { join } from "node:path";
import { defineConfig } from "vitest/config";

// Tests have caches of their own, and share the toolchain that scripts/setup fetched.
const cache = process.env.XDG_CACHE_HOME || join(homedir(), ".cache");
process.env.TESTEDBY_TOOLCHAIN_DIRECTORY ||= join(cache, "testedby/toolchain");

const MINUTE = 60_000;

/** A test's file name says what it needs: `x.services.test.ts` runs in the `services` suite. */
const slowSuites = { services: 5, browser: 5, faults: 30, kernel: 30, machines: 45, record: 45 };

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          name: "quick",
          include: ["test/**/*.test.ts"],
          exclude: Object.keys(slowSuites).map((name) => `test/**/*.${name}.test.ts`),
          testTimeout: MINUTE,
          hookTimeout: MINUTE,
        },
      },
      ...Object.entries(slowSuites).map(([name, minutes]) => ({
        test: {
          name,
          include: [`test/**/*.${name}.test.ts`],
          testTimeout: minutes * MINUTE,
          hookTimeout: minutes * MINUTE,
          fileParallelism: name === "services",
        },
      })),
    ],
  },
});
