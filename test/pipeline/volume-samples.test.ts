import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { openArrayFile } from "../../src/formats/index.ts";
import { type Params, type Reconstruction, reconstruct } from "../../src/index.ts";
import { describeWithSamples, sample } from "../support/data.ts";
import { codesOf, options } from "../support/pipeline.ts";

interface Case {
  group: string;
  sinogram: string;
  params: Params;
  truth?: string;
  limit?: number;
  /** Of the error of release 21b65c0. */
  ratio?: number;
  warns?: string[];
  /** These will do in place of the limit. */
  orWarns?: string[];
  quiet?: boolean;
  resolved?: Record<string, [value: number, tolerance: number]>;
}

const releasedErrors: Record<string, number> = {
  "sparse-volume.npz": 0.0495,
  "low-dose.npz": 0.071,
  "unrelated-slices.npz": 0.0492,
};
const doubts = /fit|suspected|assumed|doubt|uncertain/;

/** The relative error inside the inscribed circle, where the truth is known. A larger image is cropped. */
async function errorOf({ image, shape }: Reconstruction, path: string): Promise<number> {
  const file = await openArrayFile(path, { part: "reference", ...options });
  const truth = await file.data.read().finally(() => file.close());
  const [size, width] = [file.data.shape, shape].map((lengths) => lengths[lengths.length - 1]);
  const [middle, inset] = [(size - 1) / 2, (width - size) / 2];
  let [misfit, norm] = [0, 0];
  for (const [at, value] of truth.entries()) {
    const [slice, i, j] = [Math.floor(at / size ** 2), Math.floor(at / size) % size, at % size];
    if (Number.isNaN(value) || Math.hypot(i - middle, j - middle) > size / 2) continue;
    misfit += (image[(slice * width + i + inset) * width + j + inset] - value) ** 2;
    norm += value ** 2;
  }
  return Math.sqrt(misfit / norm);
}

describeWithSamples("synthetic scans and volumes", () => {
  test.each(["faults", "cone", "quality"])(
    "each case of the group %s holds",
    async (group) => {
      const all: Case[] = JSON.parse(readFileSync(sample("scans/cases.json"), "utf8"));
      const cases = all.filter((one) => one.group === group);
      expect(cases.length).toBeGreaterThan(0);
      for (const {
        sinogram,
        params,
        truth,
        limit,
        ratio = 1,
        warns = [],
        orWarns = [],
        quiet,
        resolved = {},
      } of cases) {
        const result = await reconstruct(sample(`scans/${sinogram}`), params);
        const codes = codesOf(result);
        if (truth && !orWarns.some((code) => codes.includes(code))) {
          const error = await errorOf(result, sample(`scans/${truth}`));
          expect.soft(error, sinogram).toBeLessThanOrEqual(limit ?? ratio * releasedErrors[sinogram]);
        }
        expect.soft(codes, sinogram).toEqual(expect.arrayContaining(warns));
        if (quiet) expect.soft(codes.join(), sinogram).not.toMatch(doubts);
        for (const [key, [value, tolerance]] of Object.entries(resolved)) {
          const found = Number((result.resolved.geometry as Record<string, unknown>)[key]);
          expect.soft(Math.abs(found - value), `${sinogram}: ${key}`).toBeLessThanOrEqual(tolerance);
        }
      }
    },
    240_000,
  );
});
