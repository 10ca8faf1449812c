import { merge } from "../../src/git/merge.js";
import { between } from "../../src/model/commit.js";
import { commitAt } from "../../src/model/subject.js";
import type { Workbench } from "../workspace/workbench.js";
import type { Search } from "./culprit.js";

/** Among series that are tested together, looks for the earlier one without which the blamed one does no harm. */
export async function findPartner(bench: Workbench, { fault, bad: blamed, look }: Search): Promise<void> {
  const alone = (step: number): string => bench.patches[step - 1]?.alone ?? "";
  const record = (steps: number[]): void => bench.record({ fact: "together", fault, steps });
  const lookWith = async (others: string): ReturnType<Search["look"]> => {
    const made = await merge(bench.git, others, alone(blamed), "Some of the series");
    return "commit" in made ? look(made.commit) : "skip";
  };

  const byItself = blamed === 1 ? "bad" : await look(alone(blamed));
  if (byItself === "bad") record([]);
  if (byItself !== "good") return;
  let [good, bad] = [0, blamed - 1];
  for (record(between(0, bad)); bad - good > 1; record(between(0, bad))) {
    const middle = Math.floor((good + bad) / 2);
    const result = await lookWith(commitAt(bench.subject, middle));
    if (result === "bad") bad = middle;
    else if (result === "good") good = middle;
    else return;
  }
  if (bad > 1 && (await lookWith(alone(bad))) === "bad") record([bad]);
}
