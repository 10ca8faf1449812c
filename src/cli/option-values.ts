import { InvalidArgumentError, Option } from "commander";

const MAX_MINUTES = 10_000;

export function toolchainOption(): Option {
  return new Option(
    "--toolchain <which>",
    "build with the Debian 13 root (the default), or the host's own tools",
  )
    .choices(["debian", "host"])
    .env("TESTEDBY_TOOLCHAIN");
}

export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text: string): number => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

export function minutes(text: string): number {
  if (/^\d*\.?\d+$/.test(text) && Number(text) > 0 && Number(text) <= MAX_MINUTES) return Number(text);
  throw new InvalidArgumentError(`Give a number of minutes up to ${MAX_MINUTES}, such as 5 or 0.5.`);
}
