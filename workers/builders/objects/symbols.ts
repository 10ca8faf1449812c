import { type Diagnostic, madeDiagnostic } from "../../../src/model/diagnostic.js";
import type { CompileUnit } from "../../../src/plan/compile/task.js";
import { BUILD_FOLDER, type Tree } from "../../workspace/tree.js";

/** What the linker would say of each object that calls one of the symbols, without a kernel to link it into. */
export async function callsOf(
  tree: Tree,
  units: CompileUnit[],
  symbols: string[],
): Promise<Map<string, Diagnostic[]>> {
  if (units.length === 0 || symbols.length === 0) return new Map();
  const script = `cd ${BUILD_FOLDER}; nm --undefined-only --print-file-name -- "$@" 2>/dev/null || true`;
  const output = await tree.shell(
    script,
    units.map(({ object }) => object),
  );
  const calls = [...output.matchAll(/^(\S+): +U (\w+)$/gm)].filter(([, , symbol = ""]) =>
    symbols.includes(symbol),
  );
  return new Map(
    units.map(({ object, source: file }) => [
      object,
      calls
        .filter(([, caller]) => caller === object)
        .map(([, , symbol = null]) => {
          const text = `undefined reference to \`${symbol}'`;
          const lines = [
            `${object} calls ${symbol}, which the kernel does not define, so it cannot be linked`,
          ];
          return madeDiagnostic(text, { tool: "linker", file, symbol, lines });
        }),
    ]),
  );
}
