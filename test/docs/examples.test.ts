import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Ajv } from "ajv";
import addFormats from "ajv-formats";
import { expect, it } from "vitest";
import { parse } from "yaml";
import { configJsonSchema } from "../../src/config/json-schema.js";
import { parseYaml } from "../../src/config/load.js";
import { Config } from "../../src/config/schema.js";
import { starterConfig } from "../../src/config/starter.js";
import { PACKAGE_ROOT } from "../../src/model/package-root.js";

const read = (file) => readFileSync(join(PACKAGE_ROOT, file), "utf8");
const pages = readdirSync(join(PACKAGE_ROOT, "docs")).filter((name) => name.endsWith(".md"));

/** Rules and CI jobs are YAML too, but share no top-level key with the configuration. */
function configurationsIn(page) {
  return [...read(page).matchAll(/^```ya?ml\n(.*?)^```/gms)]
    .map(([, text], index) => [`${page}, example ${index + 1}`, text])
    .filter(([, text]) => !/^# \S*\/\S+\.ya?ml/.test(text))
    .filter(([, text]) => [...text.matchAll(/^(\w+):/gm)].some(([, key]) => key in Config.shape));
}

const starter = starterConfig({
  list: "demo",
  tree: "/linux",
  inbox: "https://example.org/demo",
  since: "7d",
});
const examples = [
  ...["README.md", ...pages.map((name) => `docs/${name}`)].flatMap(configurationsIn),
  ["the container's", read("deploy/container/testedby.yaml")],
  ["what init writes", starter],
];
const fitsJsonSchema = addFormats(new Ajv({ strict: false })).compile(configJsonSchema());

it("finds the manual's examples", () => {
  expect(examples.length).toBeGreaterThan(10);
});

it.each(examples)("accepts %s, and so does the JSON Schema", (name, text) => {
  expect(() => parseYaml(Config, text, name)).not.toThrow();
  fitsJsonSchema(parse(text));
  expect(fitsJsonSchema.errors).toBeNull();
});

it.each(["web: {prot: 1}", "logLevel: loud", "testing: {budget: 5}", "lists: [{mode: author}]"])(
  "lets an editor mark %s",
  (text) => expect(fitsJsonSchema(parse(text))).toBe(false),
);
