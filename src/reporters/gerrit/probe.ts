import { UsageError } from "../../model/errors.js";
import type { GerritClient } from "../../remote/gerrit.js";

/** Checks the account, the label, and the rights to vote and to upload. */
export async function probeRights(client: GerritClient): Promise<string> {
  const { username, label, watch, push } = client.config;
  const self = await client.self();
  if (push && !self.email)
    throw new UsageError(`give ${username} an email address in Gerrit: it commits what it pushes`);
  if (push && !(await client.mayUpload(push.project))) {
    throw new UsageError(`${username} may not push to refs/for/* of ${push.project}`);
  }
  const unchecked = new Set<string>();
  for (const { project, branches } of push ? [...watch, push] : watch) {
    if (!(await client.labelsOf(project)).includes(label)) {
      throw new UsageError(`${project} has no label ${label}, so Gerrit would drop every vote`);
    }
    for (const branch of branches) {
      const votes = await client.permittedVotes(project, branch);
      if (votes === null) unchecked.add(`${project} ${branch}`);
      else if (!votes.includes(-1) || !votes.includes(1)) {
        throw new UsageError(`${username} may not vote ${label} -1..+1 on ${branch} of ${project}`);
      }
    }
  }
  return unchecked.size === 0
    ? `${username} may vote on ${label}`
    : `signed in as ${username}; with no open change, the right to vote on ${[...unchecked].join(", ")} is unchecked`;
}
