/** Two components of one length that have the same CRC-32. */
export const collidingLabels = ['icsrhdbv', 'adhgsurr'];
