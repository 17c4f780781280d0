import { expect, test } from "vitest";
import { rmse } from "../../src/numerics/quality.ts";
import { prepared } from "../support/pipeline.ts";
import { body, evenAngles, mapRays, type Phantom, scanOf, withNoise } from "../support/scans.ts";

const faulty = mapRays(scanOf(body), (value, view, d) =>
  view === 7 && d === 30 ? 50 : view === 9 && d === 33 ? 0 : value + 0.002 * view + (d === 20 ? 0.05 : 0),
);
test.each([
  { dropBadRays: true },
  { dropStrayHits: true },
  { correctDrift: true },
  { removeStripes: true },
  { beamHardening: [0, 1, 0.1] },
])("%j changes a faulty row, and leaves the caller's array alone", async (input) => {
  const given = structuredClone(faulty);
  expect((await prepared(given, { kind: "line-integrals", ...input })).values).not.toEqual(faulty.values);
  expect(given).toEqual(faulty);
});

test("no step is on unless it is asked for", async () => {
  expect((await prepared(faulty, { kind: "line-integrals" })).values).toEqual(faulty.values);
});

test.each([
  ["one end", 180, (view: number) => 0.1 + 0.0003 * view],
  ["both ends", 360, () => 0.1],
])("without a flat, a leg that passes %s of the detector is not levelled as drift", async (_, turn, beam) => {
  const leg: Phantom = [[0.4, 0.14, 0.14, 0, 0.95, 0]];
  const truth = withNoise(scanOf([...body, ...leg], { angles: evenAngles(120, turn), detectors: 128 }), 0.02);
  const counts = mapRays(truth, (value, view) => Math.exp(-value - beam(view)));
  const { values } = await prepared(counts, { kind: "counts", openBeam: 1, correctDrift: true });
  expect(rmse(values, truth.values)).toBeLessThan(0.006);
});
