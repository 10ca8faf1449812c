import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { messageOf, UsageError } from "../model/errors.js";
import { Database } from "./database.js";

export function storePath(stateDirectory: string): string {
  return join(stateDirectory, "testedby.db");
}

/** For the coordinator, which makes the store on its first start. */
export function createStore(stateDirectory: string): Database {
  try {
    mkdirSync(stateDirectory, { recursive: true });
    return new Database(storePath(stateDirectory));
  } catch (error) {
    if (error instanceof UsageError) throw error;
    throw new UsageError(`cannot open the store ${storePath(stateDirectory)}: ${messageOf(error)}`);
  }
}

/** For commands that work beside the coordinator. */
export function openStore(stateDirectory: string): Database {
  if (!existsSync(storePath(stateDirectory))) {
    throw new UsageError(`there is no store in ${stateDirectory} yet: "testedby serve" makes it`);
  }
  return createStore(stateDirectory);
}
