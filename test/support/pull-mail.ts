export const PULL_URL = "https://git.example.org/pub/scm/linux.git";
export const SINCE = "1".repeat(40);
export const TIP = "2".repeat(40);

/** As `git request-pull` writes it. */
export function requestText({ address = `${PULL_URL} tags/fixes`, tip = TIP } = {}) {
  return `The following changes since commit ${SINCE}:

  Linux 6.12 (2024-11-17 14:15:08 -0800)

are available in the Git repository at:

  ${address}

for you to fetch changes up to ${tip}:

  sort: be stable (2024-11-20 10:00:00 +0100)
`;
}
