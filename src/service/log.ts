import { destination, type Logger, pino, stdTimeFunctions } from "pino";
import { printable } from "../model/text.js";

/** One JSON object a line on standard output or, on a terminal, the same as plain lines. */
export function createLog(level: string): Logger {
  const settings = {
    level,
    base: null,
    timestamp: stdTimeFunctions.isoTime,
    formatters: { level: (label: string): object => ({ level: label }) },
  };
  if (!process.stdout.isTTY) return pino(settings, destination({ sync: true }));
  return pino(settings, { write: (line: string): void => console.log(readable(line)) });
}

function readable(line: string): string {
  const { time, level, msg, ...fields } = JSON.parse(line);
  const details = Object.entries(fields).map(([name, value]) => `${name}=${JSON.stringify(value)}`);
  const clock = new Date(time).toTimeString().slice(0, 8);
  return printable([clock, ...(level === "info" ? [] : [`${level}:`]), msg, ...details].join(" "));
}
