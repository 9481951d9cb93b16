// The sides of a mesh of triangles. Side k runs from place k of its cells to the next place of that triangle.

export const next = (side: number): number => (side % 3 === 2 ? side - 2 : side + 1);
export const previous = (side: number): number => (side % 3 === 0 ? side + 2 : side - 1);
