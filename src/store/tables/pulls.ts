export const PULL_TABLES = ``;
