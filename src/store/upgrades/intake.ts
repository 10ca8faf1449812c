export const INTAKE_UPGRADE = ``;
