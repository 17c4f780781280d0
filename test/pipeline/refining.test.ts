import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { patchParams } from "../../src/contract/params-patch.ts";
import { type Params, reconstruct } from "../../src/index.ts";
import { Checkpoints, Paused } from "../../src/pipeline/blocks/checkpoints.ts";
import { costOf } from "../../src/pipeline/blocks/cost.ts";
import { withScan } from "../../src/pipeline/index.ts";
import { runOnce } from "../../src/pipeline/run.ts";
import { labScan } from "../support/lab-scan.ts";
import { check, options, plan } from "../support/pipeline.ts";
import { relativeError } from "../support/scans.ts";

const [size, rows, views] = [144, 56, 100];
const scan = labScan(size, views, { rows, inclusions: 150 });
const files = { sinogram: scan.sinogram() };
// The plane of the source is that of the ball's middle, which the rows are too few to hold.
const stated: Params = {
  geometry: { ...scan.geometry, angles: { start: 0, stop: 360 }, center: 71.5, centerRow: 27.5, tilt: 0 },
};
const region = { rows: { start: 30, stop: 71 }, columns: { start: 77, stop: 130 } };

const planned = await plan(files, stated);
const like = (changes: object) => patchParams(planned.resolved, changes);
/** Its plan, without a study of its own. */
const planFor = (params: Params, limits = options.limits) =>
  withScan(
    { files, params },
    options,
    (opened) => ({ ...planned, ...costOf(opened, limits), resolved: params }) as typeof planned,
  );

async function solved(
  changes: object,
  limits = options.limits,
  checkpoints?: (own: typeof planned) => Checkpoints,
) {
  const [own, slices] = [await planFor(like(changes), limits), [] as Float32Array[]];
  await withScan({ files, params: own.resolved }, options, (opened) =>
    runOnce(
      opened,
      own,
      { limits },
      {
        slices: { start: 0, stop: own.slices },
        write: ({ image }) => slices.push(image),
        checkpoints: checkpoints?.(own),
      },
    ),
  );
  return slices;
}

function cropped(slice: Float32Array, { rows: down, columns } = region) {
  const width = columns.stop - columns.start;
  return new Float32Array((down.stop - down.start) * width).map(
    (_, n) => slice[(down.start + Math.floor(n / width)) * size + columns.start + (n % width)],
  );
}

describe("a cone that is refined against a coarse copy", async () => {
  const whole = await solved({ image: { blockSlices: 80 } });
  const errorOf = (image: Float32Array, slice: number) => relativeError(image, scan.truth(slice));

  test("is near the truth in a few sweeps, and clear outside the field of view", () => {
    for (const slice of [10, 27, 45]) expect(errorOf(whole[slice], slice)).toBeLessThan(0.05);
    const corner = cropped(whole[27], { rows: { start: 0, stop: 20 }, columns: { start: 0, stop: 20 } });
    expect(Math.max(...corner) * 0.44 * size).toBeLessThan(0.01);
  });

  test("takes the sweeps that fine detail needs under a blur", async () => {
    const errorWith = async (algorithm: object) => {
      const changes = { input: { slices: { start: 27, stop: 28 } }, algorithm: { blur: 0.7, ...algorithm } };
      return errorOf((await solved(changes))[0], 27);
    };
    expect(await errorWith({})).toBeLessThan(0.95 * (await errorWith({ maxIterations: 3 })));
  });

  test("has no seams between thin blocks, nor between pieces", async () => {
    for (const image of [{ blockSlices: 32 }, { blockSlices: 80, blockWidth: 72 }]) {
      const cut = await solved({ image });
      for (let slice = 8; slice < rows - 8; slice++)
        expect(relativeError(cut[slice], whole[slice])).toBeLessThan(0.015);
    }
  });

  test("gives a trial and a box as the volume has them", async () => {
    const [trial] = await solved({ input: { slices: { start: 45, stop: 46 } } });
    expect(errorOf(trial, 45)).toBeLessThan(1.15 * errorOf(whole[45], 45));
    const box = await solved({ input: { slices: { start: 30, stop: 44 } }, image: { region } });
    for (const [n, image] of box.entries())
      expect(relativeError(image, cropped(whole[30 + n]))).toBeLessThan(0.02);
  });

  test("is the same to the bit with its rays on disk, and when it is set aside within each piece", async () => {
    const changes = {
      input: { slices: { start: 40, stop: 44 } },
      image: { region, blockWidth: 30, blockSlices: 16 },
    };
    const usual = await solved(changes);
    const folder = mkdtempSync(join(tmpdir(), "proxtomo-test-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const little = { ...options.limits, maxMemoryBytes: 40 * 2 ** 20 };
    expect((await planFor(like(changes), little)).spilledBytes).toBeGreaterThan(0);
    // Each run is asked to pause once it has written one more checkpoint than it found.
    for (let pauses = 0; ; pauses++) {
      const found = readdirSync(folder).length;
      const isPauseAsked = () => readdirSync(folder).length > found;
      const end = await solved(
        changes,
        little,
        (own) => new Checkpoints(folder, own, { isPauseAsked, seconds: 0 }),
      ).catch((error) => {
        if (!(error instanceof Paused)) throw error;
      });
      if (!end) continue;
      expect([pauses, end]).toEqual([4, usual]);
      break;
    }
    expect(readdirSync(folder)).toEqual([]);
  });
});

test("a region of FDK, and of a stack of fans, is that part of the whole", async () => {
  const slices = { start: 44, stop: 46 };
  const fans = {
    geometry: { ...stated.geometry, type: "fan" },
    algorithm: { maxIterations: 2, coupling: 0, adaptive: false },
  } as const;
  for (const params of [{ ...stated, algorithm: { method: "fbp" } } as const, fans]) {
    const all = await reconstruct(files, { ...params, input: { slices } });
    const reference = { shape: [size, size], values: scan.truth(44) };
    const part = await reconstruct(
      { ...files, reference },
      { ...params, input: { slices }, image: { region } },
    );
    expect(part.shape).toEqual([2, 41, 53]);
    expect(relativeError(part.image.subarray(0, 41 * 53), cropped(all.image))).toBeLessThan(1e-4);
    expect(part.metrics.slices[0].ssim).toBeGreaterThan(0.1);
  }
});

test.each([
  [{ rows: { start: 100, stop: 145 } }, /rows reaches to pixel 144, but the image has 144 pixels a side/],
  [{ columns: { start: 144 } }, /columns reaches to pixel 144/],
  [{ columns: { start: 9, stop: 9 } }, /columns runs from 9 to 9, so it holds no pixel/],
])("the region %j is refused", async (given, cause) => {
  await expect(check(files, { ...stated, image: { region: given } })).rejects.toThrow(cause);
});

test.each([
  [1024, 720, 2 ** 33],
  [1024, 720, 2 ** 30],
  [2048, 1440, 2 ** 33],
])("a wide cone of %i³ from %i views is cut to fit %i bytes", async (side, count, maxMemoryBytes) => {
  const small = { sinogram: { shape: [count, 4, 4], values: new Float32Array(count * 16) } };
  const params: Params = {
    input: { layout: "views-first" },
    geometry: { type: "cone", sourceToOrigin: 1.5 * side, sourceToDetector: 1.5 * side },
  };
  const cost = await withScan({ files: small, params }, options, (opened) =>
    costOf(
      {
        ...opened,
        ...{ size: side, region: { rows: { start: 0, stop: side }, columns: { start: 0, stop: side } } },
        shape: { ...opened.shape, rows: side, detectors: side },
        slices: { start: 0, step: 1, count: side },
        optics: { ...opened.optics, rows: side, detectors: side, centerRow: side / 2 },
        center: side / 2,
      },
      { ...options.limits, maxMemoryBytes, maxWork: Number.POSITIVE_INFINITY },
    ),
  );
  expect(cost.memoryBytes).toBeLessThan(maxMemoryBytes);
});
