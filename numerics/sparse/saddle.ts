/** Block preconditioners for [A Bᵀ; B -C], from approximate inverses of A and of the Schur complement S = C + B A⁻¹Bᵀ. */
import type { Team } from '../parallel/team.js';
import { addMultiple, scale } from '../vector.js';
import { type Operator, productOf } from './operator.js';
import type { Maps } from './preconditioner.js';

export type Inverse = Maps['invert'];

export interface BlockInverses {
  /** The number of unknowns of A. */
  readonly size: number;
  readonly leading: Inverse;
  /** Their sum stands for S⁻¹. */
  readonly schur: readonly Inverse[];
}

async function invertSchur({ schur }: BlockInverses, r: Float64Array): Promise<Float64Array> {
  const sum = new Float64Array(r.length);
  for (const invert of schur) addMultiple(sum, 1, await invert(r));
  return sum;
}

/** The inverse of diag(A, S). It is positive definite, as MINRES needs. */
export function blockDiagonal(blocks: BlockInverses): Inverse {
  const { size, leading } = blocks;
  return async (r) => {
    const z = new Float64Array(r.length);
    z.set(await leading(r.subarray(0, size)));
    z.set(await invertSchur(blocks, r.subarray(size)), size);
    return z;
  };
}

/** The inverse of [A 0; B -S], for GMRES. With exact blocks that takes two steps. */
export function blockTriangular(team: Team, operator: Operator, blocks: BlockInverses): Inverse {
  const { size, leading } = blocks;
  const runs = operator.runs.filter(({ block, to }) => operator.blocks[block].firstRow + to > size);
  return async (r) => {
    const z = new Float64Array(r.length);
    z.set(await leading(r.subarray(0, size)));
    const rest = (await productOf(team, { ...operator, runs }, z)).subarray(size);
    addMultiple(scale(rest, -1), 1, r.subarray(size));
    z.set(scale(await invertSchur(blocks, rest), -1), size);
    return z;
  };
}
