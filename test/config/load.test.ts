import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { loadConfig } from "../../src/config/load.js";
import { scratchFolder } from "../support/scratch.js";

const folder = scratchFolder();
const path = join(folder, "testedby.yaml");
const SAMPLE = "# café\nweb:\n  port: 9000\ntesting:\n  budget: 5m\n";

function load(content) {
  writeFileSync(path, content);
  return loadConfig(path);
}

it("gives an empty file and an empty section the defaults", () => {
  expect(load("").web).toMatchObject({ host: "127.0.0.1", port: 8750 });
  expect(load("web:\n  # port: 1\n")).toEqual(load(""));
});

it("resolves paths, defaults and secrets' files against the file's folder", () => {
  const config = load("cacheDirectory: cache\ntesting: {rules: [a, /b]}\ncommands: {token: {file: token}}\n");

  expect(config.stateDirectory).toBe(join(folder, "state"));
  expect(config.cacheDirectory).toBe(join(folder, "cache"));
  expect(config.testing.rules).toEqual([join(folder, "a"), "/b"]);
  expect(config.commands.token).toEqual({ file: join(folder, "token") });
  expect(config.web.host).toBe("127.0.0.1");
});

it.each([
  ["CRLF", SAMPLE.replaceAll("\n", "\r\n")],
  ["a byte-order mark", `\uFEFF${SAMPLE}`],
  ["CR alone", SAMPLE.replaceAll("\n", "\r")],
  ["no-break spaces", SAMPLE.replaceAll(" ", "\u00a0")],
  ["trailing blanks", `${SAMPLE.replaceAll("\n", " \t\n")}\n\n`],
])("reads a file saved with %s", (_name, content) => {
  expect(load(content)).toMatchObject({ web: { port: 9000 }, testing: { budget: 300 } });
});

it.each([
  ["UTF-16", Buffer.from(`\uFEFF${SAMPLE}`, "utf16le"), "it is UTF-16"],
  ["big-endian UTF-16 with no mark", Buffer.from(SAMPLE, "utf16le").swap16(), "it is UTF-16"],
  ["Latin-1", Buffer.from(SAMPLE, "latin1"), "it is not UTF-8"],
])("refuses a file saved as %s, and says how to save it", (_name, content, cause) => {
  expect(() => load(content)).toThrow(new RegExp(`testedby.yaml: ${cause}.*: save it as UTF-8`));
});

it.each([
  ["web:\n  host: a\n  prot: 1\n", ':3: web.prot: unknown key; did you mean "port"?'],
  ["state_directory: a\n", ':1: state_directory: unknown key; did you mean "stateDirectory"?'],
  ["web:\n  colour: red\n", ":2: web.colour: unknown key; the keys here are host, port, publicUrl"],
  ["\nlogLevel: inof\n", ':2: logLevel: write one of debug, info, warn, error; did you mean "info"?'],
  ["testing:\n  budget: 5\n", ":2: testing.budget: write a time with its unit"],
  ["testing:\n  only:\n    - a\n    - a b\n", ":4: testing.only[1]: use letters"],
  ["workers:\n  sandbox: yes\n", ":2: workers.sandbox: write true or false here"],
  ["workers:\n  token: hunter2\n", ":2: workers.token: write { file: PATH } or { env: VARIABLE }"],
  ["redis:\n  url: redis://:hunter2@host\n", ":2: redis.url: leave the password out of the URL"],
  [
    "intake:\n  archive: https://me:hunter2@example.org/all\n",
    ":2: intake.archive: keep the user and password out",
  ],
  [
    "trees:\n  - name: a\n    url: https://hunter2@example.org/a\n",
    ":3: trees[0].url: leave the password out",
  ],
  ["retention:\n  every: 0s\n", ":2: retention.every: write a time above zero"],
  ["web:\n\tport: 1\n", ":2: not valid YAML: Tabs are not allowed as indentation: indent with spaces"],
  ["web: {}\nweb: {}\n", ":2: not valid YAML: Map keys must be unique"],
  ["manners:\n  bots: [*@example.org]\n", ":2: not valid YAML: put *@example.org in quotes"],
  ['web:\n  port: "80"\n', ":2: web.port: write a number (with no quotes) here"],
  ["just words", ':1: write "key: value" lines here'],
])("names the line, the key and the fix in %j", (content, message) => {
  expect(() => load(content)).toThrow(path + message);
});

it("says how to get a configuration when there is none", () => {
  expect(() => loadConfig(join(folder, "none.yaml"))).toThrow('write one with "testedby init"');
});
