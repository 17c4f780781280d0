/** How often sound scans are doubted, how often spoiled ones are, and what guesses and review add to a job. */

import { defaultScanLimits } from "../src/contract/limits.ts";
import { type Reconstruction, reconstruct } from "../src/index.ts";
import { sum } from "../src/numerics/statistics.ts";
import { withScan } from "../src/pipeline/index.ts";
import { planWithSample } from "../src/pipeline/plan/plan.ts";
import { simulate } from "../src/simulate/index.ts";
import { options } from "../test/support/pipeline.ts";
import { withNumbers } from "../test/support/setups.ts";
import {
  type DrawnScan,
  drawScan,
  errorOf,
  type Fault,
  faultOf,
  scanned,
  spoils,
  unseenSpoils,
} from "../test/support/spoiled-scans.ts";
import { quick, type Row, table } from "./report.ts";

const isDoubted = ({ warnings }: Reconstruction): boolean => warnings.some(({ grade }) => grade === "doubt");
/** The calibration was built on seeds below this. */
const FIRST_SEED = 1000;
const scans = (count: number, skipped = 0): DrawnScan[] =>
  Array.from({ length: count }, (_, i) => drawScan(FIRST_SEED + skipped + i));

async function byDefault(scan: DrawnScan, fault?: Fault): Promise<{ error: number; isDoubted: boolean }> {
  const { files, params } = scanned(scan, fault);
  const result = await reconstruct(files, params);
  return { error: errorOf(scan, result), isDoubted: isDoubted(result) };
}

/** The error with the drawn angles and axis stated, the centre found directly, and nothing mended but what the air shows. */
async function unmended(scan: DrawnScan, fault?: Fault): Promise<number> {
  const { files, params } = scanned(scan, fault);
  const input = { viewLevels: {}, beamHardening: [0, 1], align: false, removeStripes: false };
  const geometry = {
    tilt: 0,
    centerRow: (scan.rows - 1) / 2,
    ...params.geometry,
    angles: { start: 0, stop: scan.span },
  };
  return errorOf(scan, await reconstruct(files, { input, geometry }));
}

const soundErrors = new Map<number, number>();
const sound = { Scans: 0, Doubted: 0, "Error up by over 3 %": 0, "Greatest rise, %": 0 };
for (const scan of scans(quick ? 5 : 100)) {
  const [plain, { error, isDoubted }] = [await unmended(scan), await byDefault(scan)];
  soundErrors.set(scan.seed, plain);
  sound.Scans++;
  sound.Doubted += Number(isDoubted);
  sound["Error up by over 3 %"] += Number(error > 1.03 * plain);
  sound["Greatest rise, %"] = Math.max(sound["Greatest rise, %"], 100 * (error / plain - 1));
}
table("Sound scans (targets: under 2 % doubted, and no rise of over 3 %)", [sound]);

for (const [title, ways] of Object.entries({
  "Spoiled scans": spoils,
  "Ways that were held back": unseenSpoils,
})) {
  const rows = [];
  for (const [n, [Way, spoil]] of Object.entries(ways).entries()) {
    const row = { Way, Doubled: 0, Mended: 0, Doubted: 0, Silent: 0 };
    for (const scan of scans(quick ? 1 : 15, quick ? 0 : 5 * n)) {
      const [fault, doubled] = [faultOf(scan, spoil), 2 * (soundErrors.get(scan.seed) ?? 0)];
      if ((await unmended(scan, fault)) < doubled) continue;
      const { error, isDoubted } = await byDefault(scan, fault);
      row.Doubled++;
      row[error < doubled ? "Mended" : isDoubted ? "Doubted" : "Silent"]++;
    }
    rows.push(row);
  }
  const [silent, all] = [sum(rows.map((row) => row.Silent)), sum(rows.map((row) => row.Doubled))];
  table(
    `${title}: ${(100 - (100 * silent) / all).toFixed(1)} % of ${all} mended or doubted (target 95)`,
    rows,
  );
}

async function cpuSeconds<T>(work: () => Promise<T>): Promise<[number, T]> {
  const before = process.cpuUsage();
  const result = await work();
  const { user, system } = process.cpuUsage(before);
  return [(user + system) / 1e6, result];
}

// The calibration holds every guess but the study of the smoothing. The review of the result is one pass over the rays, and is counted with the job.
const costs: Row[] = [];
const [size, views] = quick ? [256, 180] : [1024, 750];
const { sinogram, geometry } = withNumbers(simulate({ views, image: { size } }, defaultScanLimits));
const shape = [views, geometry.detectors];
const peak = sinogram.reduce((most, value) => Math.max(most, value));
// Hardening leaves a misfit, as real scans do, so that rivals are tried.
for (const [Beam, hardening] of [
  ["ideal", 0],
  ["hardening", 0.2],
] as const) {
  const files = { sinogram: { shape, values: sinogram.map((p) => p * (1 - (hardening * p) / peak)) } };
  const [planning] = await cpuSeconds(() =>
    withScan({ files, params: {} }, options, (scan) => planWithSample(scan, options.limits)),
  );
  const [job] = await cpuSeconds(() => reconstruct(files));
  costs.push({
    Scan: `${size}² × ${views}`,
    Beam,
    "Calibration, s": planning,
    "Job, s": job,
    "Added share": planning / (job - planning),
  });
}
table("What calibration adds to a default job without parameters (target at 1024²: 0.1)", costs);
