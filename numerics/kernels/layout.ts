// Sizes on which the TypeScript side, the kernels and generated programs agree.

/** The most points in one batch: small enough that the tables of degree 5 stay in the L2 cache. */
export const BATCH_POINTS = 256;

/** Doubles from one column of a batch to the next. The slack lets kernels overshoot, and keeps columns in different cache sets. */
export const COLUMN_LENGTH = 264;
export const COLUMN_BYTES = 2112;
