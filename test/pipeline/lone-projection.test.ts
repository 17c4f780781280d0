import { expect, test } from "vitest";
import { doubtSinogram } from "../../src/calibrate/geometry/lone-projection.ts";
import { codesOf, plan } from "../support/pipeline.ts";
import {
  asArray,
  body,
  enlarged,
  evenAngles,
  imageOf,
  mapRays,
  randomPhantom,
  randomSource,
  scanOf,
  withNoise,
} from "../support/scans.ts";

const algorithm = { method: "fbp" } as const;

/** A plate with inclusions, seen face on. */
const plate = { views: 64, detectors: 64, values: imageOf(body, 64) };
const frame = asArray(mapRays(withNoise(plate, 5e-4), (value) => Math.round(30_000 * Math.exp(-30 * value))));

test("one frame is told that it looks like one, unless a list of angles vouches for it", async () => {
  const { warnings } = await plan({ sinogram: frame }, { algorithm });
  expect(warnings.find(({ code }) => code === "single-projection")?.detail).toContain("folder");
  const listed = await plan({ sinogram: frame }, { geometry: { angles: evenAngles(64) }, algorithm });
  expect(codesOf(listed)).not.toContain("single-projection");
});

test("a few rows count as a frame only if a camera wrote them", () => {
  const strip = scanOf(body, { angles: evenAngles(6) });
  expect([true, false].map((camera) => doubtSinogram(strip, { camera, mayBeCounts: false }).length)).toEqual([
    1, 0,
  ]);
});

test("sinograms raise no alarm, whether sparse, truncated, fanned, hardened or noisy", () => {
  const random = randomSource(5);
  const { pick, uniform } = random;
  const alarms = Array.from({ length: 150 }, () => {
    const angles = evenAngles(pick([8, 20, 60]), pick([120, 180, 360]));
    const fan = pick([undefined, { sourceToOrigin: uniform(100, 200), sourceToDetector: 300 }]);
    const exact = scanOf(enlarged(randomPhantom(random), pick([0.4, 1, 2.5])), {
      angles,
      detectors: 48,
      fan,
    });
    const hardened = mapRays(exact, (value) => Math.log1p(2 * value));
    const sinogram = withNoise(pick([exact, hardened]), pick([0, 0.02, 0.15]), random);
    return doubtSinogram(sinogram, { camera: true, mayBeCounts: true });
  });
  expect(alarms.flat()).toEqual([]);
});
