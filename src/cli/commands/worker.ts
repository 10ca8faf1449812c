import { type Command, Option } from "commander";
import type { RemoteWorkerOptions } from "../../service/worker/remote.js";
import { toolchainOption } from "../option-values.js";
import { examples } from "../output.js";

export function register(program: Command): void {
  const required = (flags: string, help: string, variable: string): Option =>
    new Option(flags, help).env(variable).makeOptionMandatory();
  program
    .command("worker")
    .description("run jobs for a coordinator on another host")
    .addOption(required("--coordinator <url>", "the coordinator's web address", "TESTEDBY_COORDINATOR"))
    .addOption(required("--redis <url>", "the coordinator's Redis", "TESTEDBY_REDIS"))
    .option("--token-file <file>", "holds workers.token (default: the variable TESTEDBY_WORKER_TOKEN)")
    .option("--redis-password-file <file>", "(default: the variable TESTEDBY_REDIS_PASSWORD, if set)")
    .option("--jobs <count>", "how many jobs to run at once", "1")
    .option("--only <profile...>", "take only these profiles")
    .option("--name <name>", "as shown in status and on the dashboard")
    .option("--cache-directory <folder>", "for commits and snapshots (default: $XDG_CACHE_HOME/testedby)")
    .option("--cache-budget <size>", "the most that snapshots may take", "40GB")
    .option("--max-processes <count>", "for one command of a job (default: 2048)")
    .option("--max-memory <size>", "for one command of a job (default: 12GB)")
    .option("--max-disk <size>", "for one command of a job (default: 20GB)")
    .option("--max-output <size>", "for one command of a job (default: 64MB)")
    .option("--drain <time>", "how long running jobs may go on after SIGTERM", "60s")
    .addOption(toolchainOption())
    .option("--no-sandbox", "build without bubblewrap, on a host that is itself disposable")
    .addHelpText(
      "after",
      examples(
        "testedby worker --coordinator https://ci.example.org --redis rediss://ci.example.org --token-file token",
        "testedby worker --jobs 4 --only kunit   # with the addresses and the token in the environment",
      ),
    )
    .action(async (options: RemoteWorkerOptions) => {
      const { runRemoteWorker } = await import("../../service/worker/remote.js");
      await runRemoteWorker(options);
    });
}
