/** How well `input.align` finds known shifts, and what it does to steady scans. */
import { type Params, reconstruct } from "../src/index.ts";
import { type Rig, randomBlobs, statedOf } from "../test/support/leaning-scans.ts";
import { randomSource } from "../test/support/scans.ts";
import { type Shake, shakyScan, shiftError } from "../test/support/shaky-scans.ts";
import { quick, type Row, table } from "./report.ts";

const spread = (views: number, range = 180): number[] =>
  Array.from({ length: views }, (_, i) => (i * range) / views);
const row: Rig = { type: "parallel", angles: spread(90), rows: 1, detectors: 96 };
const frames: Rig = { type: "parallel", angles: spread(48), rows: 32, detectors: 48 };
const shaky: Shake = { jitter: 1, drift: 3 };
const seeds = quick ? [1] : [1, 2, 3];

/** `radius` is the object's, as a share of the detector's width. */
const scans: { name: string; rig: Rig; radius?: number }[] = [
  { name: "90 views of 96 detectors", rig: row },
  { name: "12 views", rig: { ...row, angles: spread(12) } },
  { name: "A range of 120°", rig: { ...row, angles: spread(60, 120) } },
  { name: "Twenty times the noise", rig: { ...row, noise: 0.2 } },
  { name: "An object 1.4 times as wide as the detector", rig: row, radius: 0.7 },
  { name: "A fan", rig: { ...row, type: "fan", angles: spread(90, 360) } },
  { name: "Frames of 48 × 32 on an axis that leans by 8°", rig: { ...frames, tilt: 8 }, radius: 0.33 },
  { name: "A cone", rig: { ...frames, type: "cone", angles: spread(60, 360) } },
];

/** The errors of the shifts that were found, in pixels. */
async function errorsOf(rig: Rig, radius: number, shake: Shake, seed: number): Promise<number[]> {
  const random = randomSource(seed);
  const blobs = randomBlobs(random, radius * rig.detectors, Math.max(rig.rows / 2, 8));
  const { scan, shifts } = shakyScan(blobs, rig, shake, random);
  const params: Params = {
    input: { kind: "line-integrals", layout: "views-first", align: true, slices: { stop: 1 } },
    geometry: statedOf(rig),
    algorithm: { maxIterations: 1 },
  };
  const found = (await reconstruct(scan, params)).resolved.input?.shifts;
  return [shiftError(shifts.columns, found?.columns), shiftError(shifts.rows, found?.rows)];
}

const rows: Row[] = [];
for (const { name, rig, radius = 0.4 } of scans) {
  const [errors, steady]: number[][][] = [[], []];
  for (const seed of seeds) {
    errors.push(await errorsOf(rig, radius, shaky, seed));
    steady.push(await errorsOf(rig, radius, { jitter: 0, drift: 0 }, seed));
  }
  const [columns, up] = [0, 1].map((side) => Math.max(...errors.map((error) => error[side])));
  rows.push({
    Scan: name,
    Columns: columns,
    Rows: rig.rows > 1 ? up : "",
    "Steady scans that were shifted": `${steady.filter((error) => error.some(Boolean)).length} of ${seeds.length}`,
  });
}
table("The root mean square error of the shifts in pixels, for the worst object", rows);
