export const DIGEST_TABLES = ``;
