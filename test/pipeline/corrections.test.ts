import { expect, test } from "vitest";
import { rmse } from "../../src/numerics/quality.ts";
import { readLineIntegrals } from "../../src/pipeline/open/rows.ts";
import { drift } from "../../src/scan/values/corrections/drift.ts";
import { corrections } from "../../src/scan/values/corrections/index.ts";
import { body, evenAngles, mapRays, type Phantom, scanOf, withNoise } from "../support/scans.ts";

const faulty = mapRays(scanOf(body), (value, view, d) =>
  view === 7 && d === 30 ? 50 : view === 9 && d === 33 ? 0 : value + 0.002 * view + (d === 20 ? 0.05 : 0),
);
const allOn = {
  dropBadRays: true,
  dropStrayHits: true,
  correctDrift: true,
  removeStripes: true,
  beamHardening: [0, 1, 0.1],
};

test.each(corrections.map((correction, n) => [n, correction]))(
  "correction %d gives its result in a new object, and is off unless asked for",
  (_, correction) => {
    const given = { ...faulty, values: faulty.values.slice() };
    const [corrected] = correction.apply({ sinograms: [given], baseline: "relative" }, allOn);
    expect(corrected).not.toBe(given);
    expect(corrected).not.toEqual(faulty);
    expect([correction.isOn(allOn), correction.isOn({})]).toEqual([true, false]);
  },
);

test.each([
  ["one end", 180, (view: number) => 0.1 + 0.0003 * view],
  ["both ends", 360, () => 0.1],
])("without a flat, a leg that passes %s of the detector is not levelled as drift", (_, turn, beam) => {
  const leg: Phantom = [[0.4, 0.14, 0.14, 0, 0.95, 0]];
  const truth = withNoise(scanOf([...body, ...leg], { angles: evenAngles(120, turn), detectors: 128 }), 0.02);
  const sinograms = [mapRays(truth, (value, view) => value + beam(view))];
  const [{ values }] = drift.apply({ sinograms, baseline: "uneven" }, { correctDrift: true });
  expect(rmse(values, truth.values)).toBeLessThan(0.006);
});

test("a row is corrected with as many neighbours as all corrections need, up to the detector's edge", async () => {
  const rowOf = (value: number) => ({ views: 1, detectors: 1, values: Float32Array.of(value) });
  const addNeighbours = {
    isOn: () => true,
    neighbours: () => 1,
    apply: ({ sinograms }) =>
      sinograms.map((_, n) => rowOf((sinograms[n - 1]?.values[0] ?? 0) + (sinograms[n + 1]?.values[0] ?? 0))),
  };
  const read = async (row: number) => ({ sinogram: rowOf(10 ** row) });
  const twice = async (row: number) =>
    (await readLineIntegrals(read, row, 6, { kind: "line-integrals" }, [addNeighbours, addNeighbours]))
      .values[0];
  expect([await twice(0), await twice(3), await twice(5)]).toEqual([101, 102_010, 101_000]);
});
