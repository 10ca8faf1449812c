import { execFileSync } from "node:child_process";

const READER = `
import json, sys
from junitparser import JUnitXml
document = JUnitXml.fromstring(sys.stdin.buffer.read())
declared = [document.tests, document.failures, document.errors]
document.update_statistics()
assert declared == [document.tests, document.failures, document.errors], "the totals are wrong"
print(json.dumps([
    {
        "suite": suite.name,
        "name": case.name,
        "status": type(case.result[0]).__name__.lower() if case.result else "passed",
        "text": (case.result[0].text if case.result else case.system_out) or "",
    }
    for suite in document for case in suite
]))
`;

/** The cases of a JUnit document, as Debian's python3-junitparser reads them. */
export function readJunit(xml: string | Buffer) {
  const output = execFileSync("/usr/bin/python3", ["-c", READER], { input: xml });
  return JSON.parse(output.toString()) as { suite: string; name: string; status: string; text: string }[];
}
