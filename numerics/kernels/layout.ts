// Sizes on which the TypeScript side, the kernels and generated programs agree.

/** The most points in one batch: small enough that the tables of degree 5 stay in the L2 cache. */
export const BATCH_POINTS = 256;

/** Doubles from one column of a batch to the next. The slack lets kernels overshoot, and keeps columns in different cache sets. */
export const COLUMN_LENGTH = 264;
export const COLUMN_BYTES = 2112;

/** Where the stages of a program leave values for each other, and how many there may be for a pair of points. */
export const HANDOVER_START = 65_536;
export const HANDOVER_VALUES = 512;

/** The vectors in a bundle. They are interleaved, so a row of a bundle fills one cache line. */
export const BUNDLE = 8;

/**
 * A step of the symmetric indefinite factorisation is STEP doubles. It exchanges its unknown with SWAP and then reflects it
 * with PARTNER, both counted within the front. Either may be the unknown itself, and then nothing is done.
 */
export const SWAP = 0;
export const PARTNER = 1;
export const COSINE = 2;
export const SINE = 3;
export const SIGN = 4;
export const STEP = 5;
