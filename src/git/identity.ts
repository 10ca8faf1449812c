export const BOT = { name: "testedby", email: "testedby@localhost" };

/** The environment for a commit of the bot's own. With a fixed time, the same content gets the same id. */
export function asBot(seconds: number): Record<string, string> {
  return Object.fromEntries(
    ["AUTHOR", "COMMITTER"].flatMap((role) => [
      [`GIT_${role}_NAME`, BOT.name],
      [`GIT_${role}_EMAIL`, BOT.email],
      [`GIT_${role}_DATE`, `@${seconds} +0000`],
    ]),
  );
}
