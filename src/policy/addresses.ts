import picomatch from "picomatch";

const MAX_ADDRESS_LENGTH = 254;

/** In lower case, or null for anything that a header or an envelope might read as more than one mailbox. */
export function plainAddress(text: string): string | null {
  const address = text.trim().toLowerCase();
  const plain = address.length <= MAX_ADDRESS_LENGTH && /^[\w.+='&#$~/-]+@[a-z\d][a-z\d.-]*$/.test(address);
  return plain ? address : null;
}

export function domainOf(address: string): string {
  return address.slice(address.lastIndexOf("@") + 1).toLowerCase();
}

/** Whether `domain` is `parent` or lies under it. */
export function withinDomain(domain: string, parent: string): boolean {
  return domain === parent || domain.endsWith(`.${parent}`);
}

export function matchesAddress(address: string, patterns: readonly string[]): boolean {
  return patterns.some((pattern) =>
    picomatch.isMatch(address, pattern.replace(/[^\w@*]/g, "\\$&"), { nocase: true, dot: true, bash: true }),
  );
}
