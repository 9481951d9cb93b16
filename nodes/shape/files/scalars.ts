/** Numbers in binary form. */

export interface Scalar {
  readonly size: number;
  readonly read: (view: DataView, at: number, isLittle: boolean) => number;
  /** The typed array with the same layout, where its entries are plain numbers. */
  readonly array?: new (
    buffer: ArrayBuffer,
  ) => ArrayLike<number>;
}

/** Named as in VTK. */
export const SCALARS = {
  Int8: { size: 1, read: (view, at) => view.getInt8(at), array: Int8Array },
  UInt8: { size: 1, read: (view, at) => view.getUint8(at), array: Uint8Array },
  Int16: { size: 2, read: (view, at, isLittle) => view.getInt16(at, isLittle), array: Int16Array },
  UInt16: { size: 2, read: (view, at, isLittle) => view.getUint16(at, isLittle), array: Uint16Array },
  Int32: { size: 4, read: (view, at, isLittle) => view.getInt32(at, isLittle), array: Int32Array },
  UInt32: { size: 4, read: (view, at, isLittle) => view.getUint32(at, isLittle), array: Uint32Array },
  Int64: { size: 8, read: (view, at, isLittle) => Number(view.getBigInt64(at, isLittle)) },
  UInt64: { size: 8, read: (view, at, isLittle) => Number(view.getBigUint64(at, isLittle)) },
  Float32: { size: 4, read: (view, at, isLittle) => view.getFloat32(at, isLittle), array: Float32Array },
  Float64: { size: 8, read: (view, at, isLittle) => view.getFloat64(at, isLittle), array: Float64Array },
} as const satisfies Record<string, Scalar>;

/** A format's names for the types, from lists with commas between the names. */
export const scalarsNamed = (names: Partial<Record<keyof typeof SCALARS, string>>): Map<string, Scalar> =>
  new Map(
    Object.entries(names).flatMap(([type, list]) =>
      list.split(', ').map((name) => [name, SCALARS[type as keyof typeof SCALARS]]),
    ),
  );

export const viewOf = (bytes: Uint8Array): DataView =>
  new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** The bytes must hold whole numbers of the type. Like the kernels, this takes the machine to be little-endian. */
export function decode(bytes: Uint8Array, type: Scalar, isLittle: boolean): ArrayLike<number> {
  if (!type.array) {
    const view = viewOf(bytes);
    const values = new Float64Array(bytes.length / type.size);
    for (let i = 0; i < values.length; i++) values[i] = type.read(view, i * type.size, isLittle);
    return values;
  }
  const { buffer } = new Uint8Array(bytes);
  if (!isLittle && type.size > 1) Buffer.from(buffer)[`swap${(8 * type.size) as 16 | 32 | 64}`]();
  return new type.array(buffer);
}
