import { expect, it } from "vitest";
import { parseYaml } from "../../src/config/load.js";
import { Config } from "../../src/config/schema.js";
import { reviewReporters } from "../../src/reporters/review-reporters.js";
import { reviewSources } from "../../src/sources/review-sources.js";

const load = (text: string) => parseYaml(Config, text, "/etc/testedby/testedby.yaml");
const gerrit = (url: string) => `
gerrit:
  url: ${url}
  username: testedby
  password: { file: password }
  watch: [{ project: linux, branches: [master] }]
`;
const github = (credentials: string) => `
github:
  ${credentials}
  watch: [{ repository: example/linux, branches: [master] }]
`;

it("makes a source and a reporter for what is configured, and none otherwise", () => {
  const config = load(gerrit("https://review.example.org/") + github("token: { file: token }"));

  expect(reviewSources(config).map(({ name }) => name)).toEqual(["gerrit linux", "github example/linux"]);
  expect(reviewReporters(config).map(({ destination }) => destination)).toEqual(["gerrit", "github"]);
  expect(config.gerrit).toMatchObject({
    url: "https://review.example.org",
    password: { file: "/etc/testedby/password" },
  });
  expect([...reviewSources(load("")), ...reviewReporters(load(""))]).toEqual([]);
});

it.each([
  gerrit("https://bot:hunter2@review.example.org"),
  "branches: { url: 'https://hunter2@git.example.org/linux.git', lists: [a] }",
])("refuses a password in a URL without repeating it", (text) => {
  expect(() => load(text)).toThrow(/^(?!.*hunter2).*keep the user and password out of the URL/s);
});

it("wants GitHub credentials", () => {
  expect(() => load(github(""))).toThrow("give either token or app");
});

it("refuses a list that is not configured", () => {
  const config = load("branches: { url: 'git@git.example.org:linux.git', lists: [netdev] }");

  expect(() => reviewReporters(config)).toThrow("branches.lists names netdev");
});
