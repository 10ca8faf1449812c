import { fileURLToPath } from "node:url";

/** The folder with package.json and `rules/`, whether this runs from `dist/` or, in tests, from source. */
export const PACKAGE_ROOT = fileURLToPath(
  new URL(import.meta.url.endsWith(".ts") ? "../../" : "../../../", import.meta.url),
);
