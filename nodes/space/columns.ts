// This file imports nothing, so that the bundler writes its constants in place.

/** The columns that a batch is given for each point, by side: ξ, a direction, and the weight. */
export const XI: readonly number[] = [0, 3];
export const DIRECTION: readonly number[] = [6, 9];
export const WEIGHT = 12;
export const GIVEN_COLUMNS = 13;
