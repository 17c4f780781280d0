/** What the default keeps of fine structure beside plain TV, whether it invents any, and whether its resolution is true. */

import type { Params } from "../src/contract/params.ts";
import { type Reconstruction, reconstruct } from "../src/index.ts";
import { rmse } from "../src/numerics/quality.ts";
import { finestAgreeing } from "../src/numerics/ring-correlation.ts";
import { extremes, mean, variance } from "../src/numerics/statistics.ts";
import { type StackRecipe, scanStack } from "../test/support/volumes.ts";
import { quick, type Row, table } from "./report.ts";

const [size, slices] = quick ? [64, 8] : [128, 12];
/** Plain TV still has its strength chosen from the data. */
const plain: Params["algorithm"] = { blur: 0, steering: 0 };

type Recipe = Omit<StackRecipe, "size" | "slices" | "seed">;

async function solved(
  recipe: Recipe,
): Promise<{ truth: Float32Array; own: Reconstruction; tv: Reconstruction }> {
  const { sinogram, truth } = scanStack({ ...recipe, size, slices, seed: 9000 });
  const under = (algorithm: Params["algorithm"]): Promise<Reconstruction> =>
    reconstruct(
      { shape: [slices, recipe.views, size], values: sinogram },
      {
        input: { layout: "slices-first", kind: "line-integrals" },
        geometry: { angles: { start: 0, stop: 180 }, center: (size - 1) / 2 },
        algorithm: { coupling: 1, ...algorithm },
      },
    );
  return { truth, own: await under({}), tv: await under(plain) };
}

const middleOf = (volume: Float32Array): Float32Array =>
  volume.subarray((slices / 2) * size ** 2, (slices / 2 + 1) * size ** 2);

const objects: Row[] = [];
for (const kind of quick ? (["walls"] as const) : (["walls", "foam", "waves"] as const)) {
  for (const [blur, views, photons] of [
    [0, 36, 1e4],
    [0.5, 36, 1e4],
    [1, 120, 1e3],
    [0.5, 20, 1e3],
  ]) {
    const { truth, own, tv } = await solved({ kind, blur, views, photons });
    objects.push({
      ...{ Object: kind, "Its blur": blur, Views: views, Photons: photons },
      "Blur found": own.resolved.algorithm?.blur ?? 0,
      Steering: own.resolved.algorithm?.steering ?? 0,
      "Error over plain TV's": rmse(own.image, truth) / rmse(tv.image, truth),
      "Resolution told": own.metrics.slices[0].trust?.resolution ?? 0,
      "Against the truth": finestAgreeing(middleOf(own.image), middleOf(truth), size, 0.5),
    });
  }
}
table(`Stacks of ${size}² × ${slices}, in pixels`, objects);

/** The voxels whose distance from the middle of the volume passes a test. */
const where = (volume: Float32Array, test: (distance: number) => boolean): Float32Array =>
  volume.filter((_, n) =>
    test(
      Math.hypot(
        (n % size) - (size - 1) / 2,
        (Math.floor(n / size) % size) - (size - 1) / 2,
        Math.floor(n / size ** 2) - (slices - 1) / 2,
      ),
    ),
  );

const even: Row[] = [];
for (const bead of [0, 0.2]) {
  const { own, tv } = await solved({ kind: "even", bead, blur: 0.5, views: 90, photons: 1e3 });
  for (const [Method, { image }] of Object.entries({ default: own, "plain TV": tv })) {
    const around = where(image, (distance) => distance > 6 && distance < 0.38 * size);
    const [level, { min, max }] = [mean(around), extremes(around)];
    even.push({
      ...{ "Bead, %": 100 * bead, Method },
      "Bead found, %": 100 * (mean(where(image, (distance) => distance < 2)) / level - 1),
      "Deviation around it, %": (100 * Math.sqrt(variance(around))) / level,
      "Greatest, %": (100 * Math.max(max - level, level - min)) / level,
    });
  }
}
table("An even cylinder from 90 views of 1,000 photons, without and with a faint bead of radius 3", even);
