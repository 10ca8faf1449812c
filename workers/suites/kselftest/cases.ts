/** How programs that print no TAP give a case's result. `isTelling` when the line is all that a failure says. */
const FORMS = [
  // The networking scripts' log_test.
  { pattern: /^\s*TEST: (?<name>\S.*?)\s*\[ ?(?<status>OK|PASS|FAIL|SKIP|XFAIL) ?\]/, isTelling: true },
  // test_progs, and then test_verifier.
  { pattern: /^#\d+(?:\/\d+)? +(?<name>\w.*):(?<status>OK|FAIL|SKIP)\b/, isTelling: false },
  { pattern: /^#\d+\/(?<name>[pu] .+?) (?<status>OK|FAIL|SKIP)\b/, isTelling: true },
];

/** What follows it is the reason, which a program's last words are taken for. */
const SKIPS_ALL = /^1\.\.0 # SKIP[ :-]*(?=\w)/;

/** test_progs goes on to print each failure again. */
const SUMMARY = "All error logs:";

/** Turns such results into TAP, so that a new failing case shows in a program that already fails. */
export class CaseTranslator {
  #isRepeating = false;

  /** For each program that starts. */
  reset(): void {
    this.#isRepeating = false;
  }

  /** `output` is a line of the program's own. */
  translate(output: string): string[] {
    this.#isRepeating ||= output === SUMMARY;
    for (const { pattern, isTelling } of this.#isRepeating ? [] : FORMS) {
      const { name, status } = pattern.exec(output)?.groups ?? {};
      if (!name) continue;
      const result = `ok 1 ${name.replaceAll("#", "")}`;
      if (status === "FAIL") return [...(isTelling ? [output] : []), `not ${result}`];
      return [status === "OK" || status === "PASS" ? result : `${result} # SKIP`];
    }
    return [output.replace(SKIPS_ALL, "")];
  }
}
