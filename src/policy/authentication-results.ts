import { domainOf } from "./addresses.js";

interface Pass {
  method: string;
  /** The domain that the method vouches for. */
  domain: string;
}

const DOMAIN_PROPERTIES: Record<string, string[]> = {
  dkim: ["header.d", "header.i"],
  spf: ["smtp.mailfrom"],
  dmarc: ["header.from"],
};

/** Drops comments and defuses quoted strings, since both carry text that the sender chose. */
function withoutFreeText(header: string): string {
  let depth = 0;
  let kept = "";
  let quoted = false;
  for (const [token] of header.matchAll(/\\.|./gs)) {
    if (depth === 0 && token === '"') quoted = !quoted;
    else if (quoted) kept += /^[\w@.+-]$/.test(token) ? token : "_";
    else if (token === "(") depth++;
    else if (token === ")" && depth > 0) kept += --depth === 0 ? " " : "";
    else if (depth === 0) kept += token;
  }
  return kept;
}

function passIn(clause: string): Pass[] {
  const [outcome = "", ...properties] = clause.trim().split(/\s+/);
  const method = /^(dkim|spf|dmarc)=pass$/.exec(outcome)?.[1];
  if (!method) return [];
  for (const name of DOMAIN_PROPERTIES[method] ?? []) {
    const property = properties.find((text) => text.startsWith(`${name}=`));
    if (property) return [{ method, domain: domainOf(property.slice(name.length + 1)) }];
  }
  return [];
}

/**
 * What trusted servers found (RFC 8601), from the headers topmost first. A sender can write such a header
 * too, so reading stops at the first that is not a trusted server's.
 */
export function trustedPasses(headers: readonly string[], trusted: readonly string[]): Pass[] {
  const passes: Pass[] = [];
  for (const header of headers) {
    const [server = "", ...clauses] = withoutFreeText(header).toLowerCase().split(";");
    if (!trusted.includes(server.trim().split(/\s/)[0] ?? "")) break;
    passes.push(...clauses.flatMap(passIn));
  }
  return passes;
}
