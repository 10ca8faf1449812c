import { expect, it } from "vitest";
import { Git } from "../../../src/git/git.js";
import { madeDiagnostic } from "../../../src/model/diagnostic.js";
import { trustworthy } from "../../../workers/builders/docs/trust.js";
import { TestRepository } from "../../support/repository.js";

it("believes Sphinx that something is missing only when the whole tree lacks it", async () => {
  const repository = new TestRepository();
  const commit = repository.commit("Base", {
    "Documentation/ring.rst": ".. _Ring_Buffer:\n\nRings\n=====\n",
    "lib/ring.c": "/**\n * DOC: Locking\n */\n",
  });
  const unread = [
    "undefined label: 'ring_buffer'",
    "undefined label: 'ring:rings'",
    "undefined label: 'locking'",
    "unknown document: '../ring'",
    "unknown document: '/ring'",
    "toctree contains reference to nonexisting document 'ring'",
    "document isn't included in any toctree",
    "citation not found: Knuth",
  ];
  const real = ["undefined label: 'lamp'", "unknown document: 'ring'", "Title underline too short."];
  const all = [...unread, ...real].map((text) => madeDiagnostic(text, { file: "Documentation/core/a.rst" }));

  const believed = await trustworthy(new Git(repository.path), commit, all, []);

  expect(believed.map(({ text }) => text)).toEqual(real);
});
