import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { testedby } from "../../support/cli.js";
import { scratchFolder } from "../../support/scratch.js";
import { standinCheck } from "../../support/standin-check.js";
import { type Edit, HARMLESS } from "../../support/standin-tree.js";

const { tree, env, check } = standinCheck();

/** The flags that run one profile, which is all that the site's rules hold. */
function profile(yaml: string) {
  const rules = scratchFolder();
  mkdirSync(join(rules, "profiles"));
  writeFileSync(join(rules, "profiles/new.yaml"), yaml);
  return ["--rules", rules, "--only", "new"];
}

const TODO_CHECK = String.raw`
kind: make
paths: ["lib/**"]
kernel: { arch: um }
targets: [todocheck]
pattern: '^(?<file>\S+):(?<line>\d+):/\* (?<text>TODO.*) \*/$'
`;
const todo = (file: string, text: string): Edit => [file, "#include", `/* TODO: ${text} */\n#include`];

it("takes a make target's check from YAML alone, and blames only what is new", async () => {
  const target: Edit = [
    "Makefile",
    "prepare modules",
    "todocheck: ; @! grep -n TODO ../lib/*.c\n\nprepare modules",
  ];
  const base = tree.edit("Check", target, todo("lib/text.c", "old"));
  tree.edit("Harmless", HARMLESS);
  tree.edit("Note", todo("lib/spare.c", "new"));
  tree.edit("Move the old one down", ["lib/text.c", "/* TODO", "\n/* TODO"]);

  expect(await check(base, ...profile(TODO_CHECK))).toMatchObject({
    verdict: "warn",
    findings: [
      {
        kind: "check",
        check: "new",
        patch: 2,
        summary: "TODO: new",
        location: { file: "lib/spare.c", line: 1 },
      },
    ],
  });
});

it("says that a target which the base lacks was not covered", async () => {
  tree.edit("Harmless", HARMLESS);

  expect(await check(tree.base, ...profile(TODO_CHECK))).toMatchObject({
    findings: [],
    gaps: [{ cause: "build-failed", subject: "make todocheck for um" }],
  });
});

it("takes an architecture, a compiler and instrumentation from YAML alone", async () => {
  const [triplet, version] = ["x86_64-linux-gnu", 14];
  const base = tree.edit("Follow the variables", [
    "Makefile",
    "$(if $(LLVM),clang,gcc) $(flags)",
    "$(CC) -DARCH_$(ARCH) $(flags)",
  ]);
  tree.edit("Harmless", HARMLESS);
  tree.edit("Break one architecture", [
    "lib/spare.c",
    "{\n",
    "{\n#if defined(ARCH_ring) && CHECKED\n\tnothing++;\n#endif\n",
  ]);
  const building = (arch: string) =>
    profile(`
kind: make
kernel: { arch: ${arch}, crossCompile: ${triplet}-, compiler: gcc-${version}, makeVariables: { KCFLAGS: -DCHECKED } }
targets: [all]`);

  const { blame, findings } = await check(base, ...building("ring"));

  expect(blame).toEqual(["build-error lib/spare.c 2"]);
  expect(findings[0]?.reproduce?.at(-1)).toContain(
    `ARCH=ring CROSS_COMPILE=${triplet}- CC=${triplet}-gcc-${version} KCFLAGS=-DCHECKED all`,
  );
  expect(await check(base, ...building("other"))).toMatchObject({
    verdict: "built",
    coverage: [{ compiled: true }, { compiled: true }],
  });
});

it.each([
  ["kind: make\nkernel: { arch: um }\ntargets: [all]\npattern: '('", "regular expression"],
  ["kind: make\nkernel: { arch: um }\ntargets: ['-f /etc/passwd']", "targets"],
  ["kind: make\nkernel: { arch: um, compiler: tcc }\ntargets: [all]", "write gcc or clang"],
  ["kind: smatch", "kind"],
])("refuses the profile %j with the cause", async (yaml, cause) => {
  tree.edit("Harmless", HARMLESS);

  const { status, stderr } = await testedby(
    ["check", `${tree.base}..HEAD`, "--tree", tree.path, ...profile(yaml)],
    { env },
  );

  expect(status).toBe(2);
  expect(stderr).toMatch(new RegExp(`new.yaml are not valid[^]*${cause}`));
});
