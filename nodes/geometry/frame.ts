/**
 * The seam between geometry and assembly. A geometry describes itself by expressions in the
 * reference point: position, Jacobian, normal. Only those that a form uses are ever computed.
 */
import { differentiate } from '../../numerics/formula/derivative.js';
import {
  abs,
  add,
  apply,
  constant,
  div,
  type Expr,
  equal,
  max,
  mul,
  neg,
  ONE,
  sub,
  substitute,
  times,
  ZERO,
} from '../../numerics/formula/expression.js';
import { COORDINATES, TIME } from '../../numerics/formula/formula.js';
import {
  AXES,
  cofactor,
  cross,
  determinantOf,
  dot,
  IDENTITY,
  type Matrix,
  multiply,
  norm,
  scaled,
  transpose,
  unit,
  type Vector,
} from '../../numerics/formula/tensor.js';
import { traitsOf } from '../space/family.js';
import { withTimes } from '../space/in-time.js';
import { type Field, type Space, vertexField } from '../space/space.js';
import type { Supply } from '../space/supply.js';
import { Symbols } from '../space/symbols.js';
import { type Geometry, isImplicit, isMapped, isSlab, type MappedGeometry, type Slab } from './geometry.js';
import { LIFTED, liftSupply } from './lift-map.js';

/** The map from the reference cell, on one side. */
export interface Frame {
  readonly position: Vector;
  /** J = ∂position/∂ξ, with det(J) and det(J)·J⁻ᵀ. On a triangle, its unit normal stands in the third column. */
  readonly jacobian: Matrix;
  readonly determinant: Expr;
  readonly cofactor: Matrix;
  /** J⁻ᵀ, which turns reference gradients into physical ones. */
  readonly gradientMap: Matrix;
  /** J and its determinant for the undeformed cell. */
  readonly flatJacobian: Matrix;
  readonly flatDeterminant: Expr;
  /** The edge of the cube, of one with the volume of six such tetrahedra, or of a square with the area of two such triangles. */
  readonly size: Expr;
  /** The unit normal in the reference cell, and in space. Both are defined in the whole cell. */
  readonly referenceNormal: Vector;
  readonly normal: Vector;
}

/** Calculus on a geometry. Expressions may use x, y, z and t until `locate` replaces them. */
export class Chart {
  readonly symbols: Symbols;
  private readonly frames: Frame[] = [];
  private readonly lift: Supply | undefined;

  constructor(
    readonly geometry: Geometry,
    private readonly time = 0,
  ) {
    this.symbols = new Symbols(geometry.mesh.corners, isSlab(geometry));
    if (!isImplicit(geometry) && geometry.lift) this.lift = liftSupply({ ...geometry, lift: geometry.lift });
  }

  /** The columns that LIFTED names. There are none unless the geometry is lifted. */
  lifted(side: number): Vector {
    return this.lift ? this.symbols.supplied(this.lift, side) : [];
  }

  frame(side = 0): Frame {
    this.frames[side] ??= this.makeFrame(side);
    return this.frames[side];
  }

  /** For each expression, its gradient in space. */
  gradients(roots: readonly Expr[]): Vector[] {
    const { symbols } = this;
    const columns = AXES.map((i) =>
      differentiate(roots, (name) => {
        const side = symbols.meaningOf(name)?.side;
        if (side === undefined) return constant(Number(name === COORDINATES[i]));
        const rates = AXES.map((axis) => symbols.rate(name, axis));
        return rates.every((rate) => rate === ZERO) ? ZERO : dot(this.frame(side).gradientMap[i], rates);
      }),
    );
    return roots.map((_, k) => columns.map((column) => column[k]));
  }

  /** On a slab: for each expression, its derivative in time at a fixed point of space, through which the mesh moves. */
  rates(roots: readonly Expr[]): Expr[] {
    const { symbols } = this;
    const { position, gradientMap } = this.frame();
    const following = (name: string): Expr =>
      times(1 / (this.geometry as Slab).duration, symbols.rateInTime(name));
    const drift = multiply(transpose(gradientMap), differentiate(position, following));
    return differentiate(roots, (name) =>
      symbols.meaningOf(name) === undefined
        ? constant(Number(name === TIME.name))
        : sub(
            following(name),
            dot(
              drift,
              AXES.map((axis) => symbols.rate(name, axis)),
            ),
          ),
    );
  }

  /** On a slab: the speed of the discrete surface along its normal. */
  speed(): Expr {
    const level = this.level(this.geometry as Slab, 0);
    return neg(div(this.rates(level)[0], dot(this.gradients(level)[0], this.frame().normal)));
  }

  /** Writes x, y and z in terms of the reference point, and t as its value. */
  locate(roots: readonly Expr[]): Expr[] {
    const { position } = this.frame();
    const { geometry, symbols } = this;
    const time = isSlab(geometry)
      ? add(constant(geometry.from), times(geometry.duration, symbols.share))
      : constant(this.time);
    return substitute(roots, (name) => (name === TIME.name ? time : position[COORDINATES.indexOf(name)]));
  }

  /** On an edge or the rim: the unit tangent, anticlockwise around the piece of a side. */
  tangent(side: number): Vector {
    return unit(multiply(this.frame(side).jacobian, this.symbols.direction(side)));
  }

  /** The outward co-normal there. */
  conormal(side: number): Vector {
    return cross(this.tangent(side), this.frame(side).normal);
  }

  /** On a side of a triangle: the height of the flat triangle over it. */
  height(side: number): Expr {
    return div(this.frame(side).flatDeterminant, this.chord(side));
  }

  /** A function of a space, from its scalar blocks. */
  valueOf(space: Space, blocks: Vector, side: number): Vector {
    const { isVector, isOnEdges } = traitsOf(space);
    if (!isVector) return blocks;
    const { jacobian, determinant } = this.frame(side);
    // Piola's map. A vector on an edge is scaled alike, so that all unknowns have the size of a flux.
    const axes = isOnEdges ? [this.tangent(side), this.conormal(side)] : transpose(jacobian);
    const factor = div(ONE, isOnEdges ? this.chord(side) : determinant);
    return multiply(transpose(axes.slice(0, blocks.length)), scaled(factor, blocks));
  }

  field(field: Field, side = 0): Vector {
    return this.valueOf(field.space, this.symbols.field(field, side), side);
  }

  /** In `dr`: the wide piece's width, less where the deformation steepens functions along the co-normal. */
  rimWidth(): Expr {
    const { flatJacobian, gradientMap } = this.frame(1);
    const undeformed = multiply(flatJacobian, multiply(transpose(gradientMap), this.conormal(0)));
    return div(this.symbols.direction(1)[0], max(ONE, dot(undeformed, undeformed)));
  }

  private chord(side: number): Expr {
    return norm(multiply(this.frame(side).flatJacobian, this.symbols.direction(side)));
  }

  /** The linear interpolant of the level set. */
  private level(geometry: MappedGeometry, side: number): Vector {
    const { space, values } = vertexField(geometry.mesh, geometry.levels, 1);
    return this.symbols.field(
      { space: isSlab(geometry) ? withTimes(space, geometry.times) : space, values },
      side,
    );
  }

  /** The position without and with the deformation, and the unit normal in the reference cell. */
  private describe(side: number): { flat: Vector; position: Vector; referenceNormal: Vector } {
    const { symbols, geometry } = this;
    if (isImplicit(geometry)) {
      const extents = symbols.field(geometry.extents, side);
      const flat = symbols.reference(side).map((xi, axis) => add(extents[axis], mul(xi, extents[3 + axis])));
      const [slope] = symbols.referenceGradients(symbols.field(geometry.levelset, side));
      // In a coarse cube the gradient may vanish at a point off the surface.
      const referenceNormal = slope.map((entry, axis) => (axis === 0 ? add(entry, constant(1e-100)) : entry));
      return { flat, position: flat, referenceNormal: unit(referenceNormal) };
    }
    const { mesh, displacement } = geometry;
    const flat = symbols.field(vertexField(mesh, mesh.vertices, 3), side);
    const position = displacement
      ? symbols.field(displacement, side).map((shift, i) => add(flat[i], shift))
      : flat;
    if (!isMapped(geometry)) return { flat, position, referenceNormal: IDENTITY[2] };
    const [slope] = symbols.referenceGradients(this.level(geometry, side));
    // Scaling first keeps the squares in range, whatever the size of the level set.
    const steepest = slope.map(abs).reduce(max);
    // In a cell off the surface the level set may be constant. Any direction will do there.
    const isLevel = equal(steepest, ZERO);
    const direction = slope.with(0, add(slope[0], isLevel));
    return { flat, position, referenceNormal: unit(scaled(div(ONE, add(steepest, isLevel)), direction)) };
  }

  private jacobianOf(position: Vector): Matrix {
    const jacobian = this.symbols.referenceGradients(position);
    if (this.symbols.corners !== 3) return jacobian;
    const [first, second] = transpose(jacobian);
    return transpose([first, second, unit(cross(first, second))]);
  }

  /** A lift is no expression, so it brings its own derivative. */
  private carried(side: number, flatJacobian: Matrix): Pick<Frame, 'position' | 'jacobian' | 'normal'> {
    const columns = this.lifted(side);
    const vectorAt = (first: number): Vector => columns.slice(first, first + 3);
    const [map, normal] = [AXES.map((i) => vectorAt(LIFTED.map + 3 * i)), vectorAt(LIFTED.normal)];
    const edges = transpose(flatJacobian).map((edge) => multiply(map, edge));
    const jacobian = transpose(this.symbols.corners === 3 ? edges.with(2, normal) : edges);
    return { position: vectorAt(LIFTED.position), jacobian, normal };
  }

  private makeFrame(side: number): Frame {
    const { flat, position, referenceNormal } = this.describe(side);
    const flatJacobian = this.jacobianOf(flat);
    const carried = this.lift && this.carried(side, flatJacobian);
    const jacobian = carried?.jacobian ?? this.jacobianOf(position);
    const [cofactors, determinant] = [cofactor(jacobian), determinantOf(jacobian)];
    const flatDeterminant = determinantOf(flatJacobian);
    const inverse = div(ONE, determinant);
    return {
      position: carried?.position ?? position,
      jacobian,
      determinant,
      cofactor: cofactors,
      gradientMap: cofactors.map((row) => scaled(inverse, row)),
      flatJacobian,
      flatDeterminant,
      size: apply(this.symbols.corners === 3 ? 'sqrt' : 'cbrt', flatDeterminant),
      referenceNormal,
      normal: carried?.normal ?? unit(multiply(cofactors, referenceNormal)),
    };
  }
}
