import { describe, expect, it } from "vitest";
import { SmallTree, touching } from "./small-tree.js";

const DTS = "arch/arm64/boot/dts/acme";
const BINDING = "Documentation/devicetree/bindings/acme,lamp.yaml";
const comment = (text: string) => `/**\n * ring_push() - ${text}\n */\nint ring_push(int value);\n`;

const tree = new SmallTree({
  "scripts/documentation-file-ref-check": "",
  "Documentation/conf.py": "",
  "Documentation/index.rst": ".. toctree::\n\n   core/index\n   Lamps <lamp>\n",
  "Documentation/lamp.rst": "See :ref:`rings <ring>`.\n",
  "Documentation/core/index.rst": ".. toctree::\n\n   ring\n",
  "Documentation/core/ring.rst": ".. _ring:\n\n.. kernel-doc:: lib/ring.c\n",
  "lib/ring.c": comment("push"),
  "Documentation/devicetree/bindings/Makefile": "",
  [BINDING]: "properties:\n  compatible:\n    const: acme,lamp\n",
  "include/dt-bindings/acme.h": "",
  [`${DTS}/Makefile`]: "dtb-y += one.dtb two.dtb\none-hat-dtbs := one.dtb hat.dtbo\ndtb-y += one-hat.dtb\n",
  [`${DTS}/soc.dtsi`]: "#include <dt-bindings/acme.h>\n",
  [`${DTS}/one.dts`]: '#include "soc.dtsi"\n',
  [`${DTS}/two.dts`]: '#include "soc.dtsi"\n/ { compatible = "acme,lamp"; };\n',
  [`${DTS}/hat.dtso`]: "",
  "rust/Makefile": "",
  "rust/bindings/bindings_helper.h": "#include <linux/ring.h>\n",
  "drivers/lamp/tests/Makefile": "obj-$(CONFIG_FAN) += glow.o\n",
  "drivers/lamp/tests/glow.rs": "",
});

const taskOf = async (profile: string, files) => (await tree.plan([files], { only: [profile] })).tasks[0];
const blobs = (task) => task.boards.map(({ blob }) => blob.slice(DTS.length + 1));

describe("a series of documentation alone", () => {
  it.each([
    ["Documentation/lamp.rst", ["checks", "docs"]],
    [BINDING, ["checks", "device-trees"]],
    ["MAINTAINERS", ["checks"]],
    [".mailmap", []],
  ])("gets for %s the profiles %j, and no kernel", async (path, profiles) => {
    const { tasks } = await tree.plan([touching(path)]);

    expect(tasks.map(({ profile }) => profile)).toEqual(profiles);
  });
});

describe("Sphinx", () => {
  it("reads the document of a changed kernel-doc comment, and none for other changes to the source", async () => {
    expect(await taskOf("docs", { "lib/ring.c": comment("add") })).toMatchObject({
      documents: ["Documentation/index.rst", "Documentation/core/ring.rst"],
    });
    expect(await taskOf("docs", { "lib/ring.c": `${comment("push")}int more;\n` })).toBeUndefined();
  });

  it("reads the toctree of a removed document, and the users of its labels", async () => {
    const task = await taskOf("docs", { "Documentation/core/ring.rst": null });

    expect(task?.documents).toEqual(
      expect.arrayContaining(["Documentation/core/index.rst", "Documentation/lamp.rst"]),
    );
  });

  it("looks for the toctree of a document that one no longer lists", async () => {
    const task = await taskOf("docs", { "Documentation/index.rst": ".. toctree::\n\n   core/index\n" });

    expect(task?.indexed).toEqual(["Documentation/lamp.rst"]);
  });
});

describe("the boards", () => {
  it.each([
    ["include/dt-bindings/acme.h", ["one.dtb", "two.dtb"]],
    [`${DTS}/hat.dtso`, ["hat.dtbo", "one-hat.dtb"]],
    [BINDING, ["two.dtb"]],
  ])("for %s are %j", async (path, expected) => {
    expect(blobs(await taskOf("device-trees", touching(path)))).toEqual(expected);
  });

  it("compile a header that no C file includes", async () => {
    const { code } = await tree.plan([touching("include/dt-bindings/acme.h")]);

    expect(code).toEqual([{ path: "include/dt-bindings/acme.h", uncompilable: null }]);
  });

  it("leave out a file that none includes, and a name that make would expand", async () => {
    const plan = await tree.plan([touching(`${DTS}/spare.dtsi`, `${DTS}/$(x).dts`)], {
      only: ["device-trees"],
    });

    expect(plan.tasks).toEqual([]);
    expect(plan.code.filter(({ uncompilable }) => uncompilable)).toHaveLength(2);
  });
});

describe("Rust", () => {
  it("is built with every crate for a header that it binds, and not for another", async () => {
    expect(await taskOf("rust", touching("include/linux/ring.h"))).toMatchObject({
      crates: [{ object: "drivers/lamp/tests/glow.o", when: [{ option: "BUS" }, { option: "FAN" }] }],
    });
    expect(await taskOf("rust", touching("include/linux/other.h"))).toBeUndefined();
  });
});
