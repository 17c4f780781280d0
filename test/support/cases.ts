// The sample scans with known answers. Each folder lists its cases, and what must hold of each, in a `cases.json`.
import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { openArrayFile } from "../../src/formats/index.ts";
import { type Params, ProblemError, type Reconstruction, reconstruct } from "../../src/index.ts";
import { sample } from "./data.ts";
import { codesOf, options } from "./pipeline.ts";

export interface Case {
  folder: string;
  group: string;
  sinogram: string;
  params: Params;
  truth?: string;
  /** The truth is that of a reader who ignores how the frames are stored. */
  mirrored?: boolean;
  limit?: number;
  /** Of an earlier release's error. */
  ratio?: number;
  warns?: string[];
  quiet?: boolean;
  doubts?: boolean;
  /** Each of these will do in place of the limit. */
  orWarns?: string[];
  orDoubts?: boolean;
  orRefused?: boolean;
  resolved?: Record<string, [value: number, tolerance: number]>;
  kind?: string;
  voxelMicrons?: number;
}

const releasedErrors: Record<string, number> = {
  "sparse-volume.npz": 0.0495,
  "low-dose.npz": 0.071,
  "unrelated-slices.npz": 0.0492,
  "foam.npz": 0.0533,
  "walls.npz": 0.1226,
  "rock.npz": 0.0659,
  "fibres.npz": 0.0957,
  "tissue.npz": 0.0573,
};

/** The errors of 312a8e7 on cones that grow smoother if a sweep's views that go together change the weight. */
const notToRise: Record<string, number> = { "cone-few-views.npz": 0.0359, "cone-short-scan.npz": 0.0364 };

export function casesOf(folder: string, groups?: string[]): Case[] {
  if (!process.env.PROXTOMO_TEST_DATA) return [];
  const all: Case[] = JSON.parse(readFileSync(sample(`${folder}/cases.json`), "utf8"));
  for (const group of groups ?? []) expect(all.map((one) => one.group)).toContain(group);
  return all.filter(({ group }) => !groups || groups.includes(group)).map((one) => ({ ...one, folder }));
}

/**
 * The relative error inside the inscribed circle, where the truth is known. A larger image is cropped. A mirrored
 * truth is flipped along the axis that suits the image best.
 */
export async function errorOf({ image, shape }: Reconstruction, { folder, truth: name, mirrored }: Case) {
  const file = await openArrayFile(sample(`${folder}/${name}`), { part: "reference", ...options });
  const truth = await file.data.read().finally(() => file.close());
  const [size, width] = [file.data.shape, shape].map((lengths) => lengths[lengths.length - 1]);
  const [middle, inset, lengths] = [
    (size - 1) / 2,
    (width - size) / 2,
    [truth.length / size ** 2, size, size],
  ];
  const errorWith = (flip: number) => {
    let [misfit, norm] = [0, 0];
    for (const [at, value] of truth.entries()) {
      const place = [Math.floor(at / size ** 2), Math.floor(at / size) % size, at % size];
      const [slice, i, j] = place.map((index, axis) => (axis === flip ? lengths[axis] - 1 - index : index));
      if (Number.isNaN(value) || Math.hypot(i - middle, j - middle) > size / 2) continue;
      misfit += (image[(slice * width + i + inset) * width + j + inset] - value) ** 2;
      norm += value ** 2;
    }
    return Math.sqrt(misfit / norm);
  };
  return Math.min(...(mirrored ? [0, 1, 2] : [-1]).map(errorWith));
}

const microns: Record<string, number> = { nm: 1e-3, um: 1, mm: 1e3, cm: 1e4, m: 1e6 };

export async function expectToHold(one: Case) {
  const { sinogram, limit, ratio, warns = [], orWarns = [], resolved = {} } = one;
  const result = await reconstruct(sample(`${one.folder}/${sinogram}`), one.params).catch((error) => {
    if (!(one.orRefused && error instanceof ProblemError)) throw error;
  });
  if (!result) return;
  const codes = codesOf(result);
  const doubts = result.warnings.filter(({ grade }) => grade === "doubt");
  const isExcused = orWarns.some((code) => codes.includes(code)) || (one.orDoubts && doubts.length > 0);
  const most = limit ?? (ratio && ratio * releasedErrors[sinogram]);
  if (most !== undefined && !isExcused) expect(await errorOf(result, one)).toBeLessThanOrEqual(most);
  if (sinogram in notToRise) expect(await errorOf(result, one)).toBeLessThan(1.03 * notToRise[sinogram]);
  expect(codes).toEqual(expect.arrayContaining(warns));
  if (one.quiet) expect(doubts).toEqual([]);
  if (one.doubts) expect(doubts).not.toEqual([]);
  const { input, geometry = {}, image } = result.resolved;
  if (one.kind) expect(input?.kind).toBe(one.kind);
  if (one.voxelMicrons)
    expect((image?.pixelSize ?? 0) * microns[geometry.unit ?? ""]).toBeCloseTo(one.voxelMicrons, 4);
  for (const [key, [value, tolerance]] of Object.entries(resolved))
    expect(Math.abs(Number((geometry as Record<string, unknown>)[key]) - value), key).toBeLessThanOrEqual(
      tolerance,
    );
}
