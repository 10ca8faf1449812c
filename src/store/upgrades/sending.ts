export const SENDING_UPGRADE = ``;
