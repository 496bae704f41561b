/** Room for 100,000 XIA routes, within a request of 8 MiB. */
export const maxFileBytes = 7 * 2 ** 20;
export const maxDepth = 32;
/** Values in a file, counting an alias each time that it is used. */
export const maxValues = 500_000;
/** Characters in those values. */
export const maxExpandedText = 2 * maxFileBytes;

export const maxSwitches = 4096;
export const maxMembers = 10_000;
export const maxPorts = 20_000;
/** The numbers above this belong to helpers, recirculation and the CPU. */
export const maxPortNumber = 479;

/** Several times the Internet's whole table. */
export const maxPrefixLimit = 10_000_000;

/** In bits a second. */
export const minBitRate = 8000;
export const maxBitRate = 10e12;

export const minMtu = 576;
export const defaultMtu = 1500;
export const maxMtu = 9216;
