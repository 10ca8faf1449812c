import { statSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "yaml";

export const SCHEMA_FILE = "testedby.schema.json";

interface StarterChoices {
  list: string;
  /** A URL, or an absolute path. */
  tree: string;
  /** The commit to stay on, for a checkout with no remote. */
  published?: string | undefined;
  /** The list's public-inbox, likewise. */
  inbox: string;
  since?: string | undefined;
}

/** When `init` ran, or else when the service first started, by the files that each wrote once. */
export function setUpTime(stateDirectory: string): number {
  const files = [join(stateDirectory, "..", SCHEMA_FILE), join(stateDirectory, "repository.git/HEAD")];
  return Math.min(...files.map((file) => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? Date.now()));
}

/** The configuration that `init` writes. It needs no credentials and sends nothing. */
export function starterConfig({ list, tree, published, inbox, since }: StarterChoices): string {
  const scalar = (text: string): string => stringify(text, { lineWidth: 0, blockQuote: false }).trimEnd();
  const place = (text: string): string => `${text.startsWith("/") ? "path" : "url"}: ${scalar(text)}`;
  const fixed = `
    # No remote shows what this tree has published, so later commits are not used.
    published: "${published}"`;
  return `# yaml-language-server: $schema=${SCHEMA_FILE}
#
# Check this file with "testedby doctor", then run "testedby serve".
# Paths are relative to this file. Every key is in docs/configuration.md.

# The store and the git repository.
stateDirectory: state

# The trees that series are tested on. The first is the default.
trees:
  - name: linux
    ${place(tree)}${published ? fixed : ""}
  # - name: net-next
  #   url: https://git.kernel.org/pub/scm/linux/kernel/git/netdev/net-next.git

lists:
  - name: ${scalar(list)}
    publicInbox:
      ${place(inbox)}
    # Or read a mailbox that is subscribed to the list:
    # imap:
    #   host: imap.example.org
    #   user: bot@example.org
    #   password: { file: imap-password }

    # Also test the mail from before the first start.
    ${since ? `since: ${scalar(since)}` : "# since: 7d"}

    # shadow records each reply on the dashboard and sends nothing.
    # author and list send it, and need the address here, and bot and smtp below.
    mode: shadow
    # address: ${list}@vger.kernel.org

# bot:
#   address: bot@example.org
# smtp:
#   host: smtp.example.org
#   user: bot@example.org
#   password: { file: smtp-password }

# The dashboard.
web:
  host: 127.0.0.1
  port: 8750
  # publicUrl: https://ci.example.org

retention:
  cacheBudget: 40GB
`;
}
