/** Checks that a file's name and its first bytes agree on the format. */
import { quote } from './bytes.js';
import { FileError } from './contents.js';
import { isNifti } from './nifti.js';
import { hasSizeOfBinaryStl } from './stl.js';

const NAMES = { stl: 'STL', obj: 'OBJ', ply: 'PLY', nrrd: 'NRRD', nii: 'NIfTI', vtu: 'VTU', msh: 'Gmsh' };
export type Format = keyof typeof NAMES;

const CONVERT = `Convert it to one of ${Object.keys(NAMES)
  .map((format) => `.${format}`)
  .join(', ')}`;
const SIGNATURES: readonly (readonly [RegExp, Format])[] = [
  [/^\s*ply[ \t]*[\r\n]/i, 'ply'],
  [/^NRRD0/, 'nrrd'],
  [/^\s*(<[?!][^>]*>\s*)*<VTKFile\b/, 'vtu'],
  [/^\s*\$(MeshFormat|Comments)\s/, 'msh'],
  [/^\s*solid\b.*[\r\n]\s*(facet|endsolid)\b/i, 'stl'],
  [/^[ \t]*v([ \t]+[\d.,e+-]+){3}/im, 'obj'],
];
const STRANGERS: readonly (readonly [RegExp, string])[] = [
  [/^version https:\/\/git-lfs/, 'a Git LFS pointer, not the data. Run "git lfs pull"'],
  [
    /^\s*(<[?!][^>]*>\s*)*<(!doctype html|html|head|body)\b/i,
    'an HTML page. Download the file itself, not the page about it',
  ],
  [
    /^(PK\p{Cc}{2}|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\(\xb5\/\xfd|.{257}ustar)/su,
    'an archive other than gzip. Unpack it first',
  ],
  [/^# vtk DataFile/, "in VTK's legacy format. Save it as .vtu"],
  [
    /<VTKFile[^>]*\stype=["'](?!UnstructuredGrid)/,
    'a VTK file, but not one unstructured grid. Save it as one .vtu file',
  ],
  [/^.{128}DICM/s, 'a DICOM file. Convert the series to .nrrd or .nii'],
  [/^(\x89PNG|\xff\xd8\xff)/, 'a picture. Give a surface, a volume or a mesh'],
  [/^(glTF\p{Cc}|[CN]?OFF\s+\d|ISO-10303-21;)/u, `a model in glTF, OFF or STEP. ${CONVERT}`],
];
const SPLIT_IMAGES = new Map([
  ['nhdr', 'nrrd'],
  ['hdr', 'nii'],
  ['img', 'nii'],
]);

const isFormat = (extension: string): extension is Format => Object.hasOwn(NAMES, extension);

function recognise(bytes: Buffer): Format | undefined {
  // The header of a binary STL may say anything.
  if (hasSizeOfBinaryStl(bytes)) return 'stl';
  if (isNifti(bytes)) return 'nii';
  const start = bytes.toString('latin1', 0, 2048);
  const stranger = STRANGERS.find(([pattern]) => pattern.test(start));
  if (stranger) throw new FileError(`it is ${stranger[1]}`);
  return SIGNATURES.find(([pattern]) => pattern.test(start))?.[1];
}

/** The format that the name states, as long as the bytes, or the first of them, do not contradict it. */
export function identify(path: string, bytes: Buffer): Format {
  const extension = /\.([^./\\]*)$/.exec(path.toLowerCase().replace(/\.gz$/, ''))?.[1] ?? '';
  const single = SPLIT_IMAGES.get(extension);
  if (single)
    throw new FileError(
      `header and voxels are in two files, and a change in the second would go unnoticed. Save the image as one .${single} file`,
    );
  if (bytes.every((byte) => byte <= 32 && byte > 0))
    throw new FileError('the file is empty. Copy or export it again');
  const found = recognise(bytes);
  if (found && found !== extension)
    throw new FileError(
      `its name does not match its contents, which are ${NAMES[found]}. Rename it to end in .${found}`,
    );
  if (!isFormat(extension))
    throw new FileError(`the extension ${quote(`.${extension}`)} is not known. ${CONVERT}`);
  // These may start with a long comment or with anything at all, so their readers decide.
  if (found || extension === 'stl' || extension === 'obj') return extension;
  throw new FileError(
    `it starts with ${quote(bytes.toString('utf8', 0, 64).trim())}, which is not ${NAMES[extension]}. Check its format, and that it is whole`,
  );
}
