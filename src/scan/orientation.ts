// A scan whose axis runs along its frames' rows is read through transposed arrays, so no later step knows of it.
import type { Layout, ScanMetadata, StoredArray } from "../contract/arrays.ts";
import { invalidParameter } from "../contract/problem.ts";
import { checkField } from "./field-axes.ts";
import type { Files } from "./files.ts";
import { scanShape } from "./layout.ts";

/** How the rotation axis lies in a frame. */
export type Orientation = "vertical" | "horizontal";

const originals = new WeakMap<Files, Files>();
const transposes = new WeakMap<Files, Partial<Record<Layout, Files>>>();

/** The files as they were opened, whichever way round these are. */
export function asStored(files: Files): Files {
  return originals.get(files) ?? files;
}

function swapped(array: StoredArray, a: number, b: number): StoredArray {
  return array.permuted([...array.shape.keys()].with(a, b).with(b, a));
}

/** What a file says of the axis's place holds for a vertical one. */
function transposedMetadata({ center, centerRow, tilt, rowSpacing, ...rest }: ScanMetadata): ScanMetadata {
  if (rest.shifts) rest.shifts = { columns: rest.shifts.rows, rows: rest.shifts.columns };
  return rowSpacing ? { ...rest, detectorSpacing: rowSpacing, rowSpacing: rest.detectorSpacing } : rest;
}

function transposed(files: Files, layout: Layout): Files {
  const { sinogram, flat, dark } = files;
  const shape = scanShape(sinogram.data.shape, layout);
  if (shape.rows === 1) {
    throw invalidParameter(
      'input.axis is "horizontal", which transposes frames, but this is one sinogram. ' +
        'If it has a column for each view, set input.layout to "detectors-first" instead.',
    );
  }
  const field = (array: StoredArray, part: "flat" | "dark"): StoredArray => {
    // A single line of values is no frame: it has one for each detector.
    if (array.shape.filter((length) => length > 1).length < 2) return array;
    const { rows = 0, detectorsFirst } = checkField(array, part, shape, layout);
    return swapped(array, rows, detectorsFirst ? 0 : array.shape.length - 1);
  };
  const [a, b] = { "views-first": [1, 2], "detectors-first": [0, 1], "slices-first": [0, 2] }[layout];
  const turned: Files = {
    ...files,
    sinogram: {
      ...sinogram,
      data: swapped(sinogram.data, a, b),
      flat: !flat && sinogram.flat ? field(sinogram.flat, "flat") : undefined,
      dark: !dark && sinogram.dark ? field(sinogram.dark, "dark") : undefined,
      metadata: transposedMetadata(sinogram.metadata),
    },
    ...(flat && { flat: { ...flat, data: field(flat.data, "flat") } }),
    ...(dark && { dark: { ...dark, data: field(dark.data, "dark") } }),
  };
  originals.set(turned, files);
  return turned;
}

/** The files with their axis vertical. The same files give the same object, since copies of their rows go with it. */
export function oriented(files: Files, axis: Orientation, layout: Layout): Files {
  const stored = asStored(files);
  if (axis === "vertical") return stored;
  const known = transposes.get(stored) ?? {};
  transposes.set(stored, known);
  known[layout] ??= transposed(stored, layout);
  return known[layout];
}
