import type { Location } from "../../contract/arrays.ts";
import {
  type ArrayFile,
  type NumericArray,
  type PartName,
  type Parts,
  partNames,
} from "../../contract/arrays.ts";
import type { ScanLimits } from "../../contract/limits.ts";
import type { Submission } from "../../contract/plan.ts";
import { ProblemError } from "../../contract/problem.ts";
import type { InputParams } from "../../contract/scan-params.ts";
import { type OpenOptions, openArrayFile } from "../../formats/index.ts";
import { Cache } from "../../scan/cache.ts";
import type { Files } from "../../scan/files.ts";
import { arrayInMemory } from "./in-memory.ts";
import { openPinned, type PinnedFile } from "./pinned.ts";

/** A part on disk or in memory. A bare path stands alone. */
export type PartSource = string | Location | NumericArray;

function vectorsIn({ shape, values }: NumericArray): number[] {
  if (shape.slice(1).reduce((product, length) => product * length, 1) === 12) return Array.from(values);
  throw new ProblemError(
    422,
    "invalid-vectors",
    `The vectors have the shape (${shape.join(", ")}). Give them as (views, 12).`,
  );
}

export function fromMemory({ shape, values }: NumericArray, part: PartName): ArrayFile {
  const isShape = shape.every((length) => Number.isInteger(length) && length > 0);
  if (!isShape || shape.reduce((product, length) => product * length, 1) !== values.length) {
    throw new ProblemError(
      422,
      "wrong-shape",
      `The ${part} has ${values.length} values, which don't fill the shape (${shape.join(", ")}).`,
    );
  }
  const all = values instanceof Float32Array ? values : Float32Array.from(values);
  const integer =
    ArrayBuffer.isView(values) && !(values instanceof Float32Array || values instanceof Float64Array);
  const bits = integer ? (8 * values.byteLength) / values.length : 0;
  const isSigned = [Int8Array, Int16Array, Int32Array].some((type) => values instanceof type);
  const [signedBits, greatest] = [
    isSigned ? bits : undefined,
    integer ? 2 ** (bits - Number(isSigned)) - 1 : undefined,
  ];
  return {
    format: "memory",
    data: arrayInMemory(all, { shape, integer, signedBits, greatest }),
    metadata:
      part === "angles"
        ? { angles: Array.from(values) }
        : part === "vectors"
          ? { vectors: { values: vectorsIn({ shape, values }) } }
          : {},
    warnings: [],
    paths: () => [],
    version: () => "",
    close: async () => {},
  };
}

/** The sinogram, with all that a scanner's file that was sent as its angles says of it. */
function described(sinogram: PinnedFile, angles?: PinnedFile): PinnedFile {
  if (!angles?.describe) return sinogram;
  const { shape, integer } = sinogram.data;
  const stated = angles.describe(shape.length === 2 ? [shape[0], 1, shape[1]] : shape);
  // Frames that are no longer whole numbers have been worked on, so the scanner's word on their values is void.
  const { kind, openBeam, layout, ...geometry } = stated.metadata;
  const values = integer ? { kind, openBeam } : {};
  const given = Object.entries({ ...geometry, ...values }).filter(([, value]) => value !== undefined);
  // Lengths from two files may be in two units.
  const { unit, detectorSpacing, rowSpacing, fan, ...unmeasured } = sinogram.metadata;
  const own = geometry.detectorSpacing || geometry.fan ? unmeasured : sinogram.metadata;
  return {
    ...sinogram,
    metadata: { ...own, ...Object.fromEntries(given) },
    warnings: [...sinogram.warnings, ...stated.warnings],
  };
}

export async function closeFiles(files: Partial<Parts<PinnedFile>>): Promise<void> {
  await Promise.all(Object.values(files).map((file) => file.close()));
}

export async function openFiles(
  { files: sources, params, workFolder }: Submission<PartSource>,
  limits: ScanLimits,
): Promise<Files> {
  const { input = {}, geometry = {} } = params;
  const files: Partial<Parts<PinnedFile>> = {};
  const hasBeam = [sources.flat, sources.dark, input.openBeam].some((given) => given !== undefined);
  const areIntensities =
    input.kind && input.kind !== "auto" ? input.kind !== "line-integrals" : hasBeam || undefined;
  const open = async (source: PartSource, part: PartName): Promise<PinnedFile> => {
    if (typeof source !== "string" && "values" in source) return fromMemory(source, part);
    // Vectors stand in for the angles.
    const vectors = files.vectors?.metadata.vectors?.values.filter((_, n) => n % 12 === 0);
    const angles = vectors ?? geometry.angles ?? files.angles?.metadata.angles;
    const options: OpenOptions = {
      part,
      limits,
      workFolder,
      dataset: part === "sinogram" ? input.dataset : undefined,
      raw: input.raw,
      series: { sinogram: input.series, flat: input.flatSeries, dark: input.darkSeries },
      given: {
        flat: sources.flat !== undefined || input.openBeam !== undefined,
        dark: sources.dark !== undefined,
        angles: angles !== undefined,
        angleCount: Array.isArray(angles) ? angles.length : undefined,
        isCalibrated: files.angles?.metadata.isCalibrated,
        areIntensities,
      },
    };
    if (typeof source === "string") return openArrayFile(source, options);
    return openPinned(source, options, () => openArrayFile(source, options));
  };
  try {
    // The number of angles says what a gap in a folder's frames means.
    if (sources.angles !== undefined) files.angles = await open(sources.angles, "angles");
    if (sources.vectors !== undefined) files.vectors = await open(sources.vectors, "vectors");
    for (const part of partNames) {
      const source = sources[part];
      if (source !== undefined) files[part] ??= await open(source, part);
    }
    const [sinogram, cache] = [described(files.sinogram as PinnedFile, files.angles), new Cache(workFolder)];
    // Its angles are now the sinogram's own, fitted to the frames.
    if (files.angles?.describe && sinogram.metadata.angles) files.angles = { ...files.angles, metadata: {} };
    const close = (): Promise<void> => sinogram.close().finally(() => cache.close());
    // The sinogram comes first, and so do its warnings.
    return Object.assign({ sinogram }, files, { sinogram: { ...sinogram, cache, close } });
  } catch (error) {
    await closeFiles(files);
    throw error;
  }
}

/** The series that were taken from folders, as the parameters that would name them. */
export function seriesTaken(files: Files): Pick<InputParams, "series" | "flatSeries" | "darkSeries"> {
  const named = (key: string, file: ArrayFile, roles: string[]): Record<string, string> => {
    const names = file.taken?.filter(({ role }) => roles.includes(role)).map(({ series }) => series);
    return names?.length ? { [key]: names.join(",") } : {};
  };
  return {
    ...named("series", files.sinogram, ["projections", "sinograms", "scan"]),
    ...named("flatSeries", files.flat ?? files.sinogram, ["flats"]),
    ...named("darkSeries", files.dark ?? files.sinogram, ["darks"]),
  };
}
