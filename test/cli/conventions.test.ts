import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { expect, it } from "vitest";
import { PACKAGE_ROOT } from "../../src/model/package-root.js";
import { CLI, testedby } from "../support/cli.js";

const commands = readdirSync(join(PACKAGE_ROOT, "src/cli/commands")).map((file) => file.replace(".ts", ""));

it.each(commands)("shows examples in the help of %s", async (name) => {
  let help = "";
  const program = new Command("testedby").configureOutput({ writeOut: (text) => (help += text) });
  (await import(`../../src/cli/commands/${name}.ts`)).register(program);

  program.commands[0].outputHelp();

  expect(help).toMatch(new RegExp(`Examples:\\n.*testedby ${name}`, "s"));
});

it("prints the package's version", async () => {
  const { version } = JSON.parse(readFileSync(join(PACKAGE_ROOT, "package.json"), "utf8"));

  expect(await testedby(["--version"])).toEqual({ status: 0, stdout: `${version}\n`, stderr: "" });
});

it("exits 2 on a mistyped command, with a suggestion and, if asked, JSON", async () => {
  const { status, stdout } = await testedby(["chek", "--json"]);

  expect(status).toBe(2);
  expect(JSON.parse(stdout).error).toContain("Did you mean check?");
});

it("ends quietly when the reader of its output has gone", () => {
  const script = '{ "$0" "$1" schema | true; } 2>&1';

  expect(execFileSync("sh", ["-c", script, process.execPath, CLI], { encoding: "utf8" })).toBe("");
});
