/** Image quality on real scans: the held-out views of the tooth and the cylinder, and the HTC2022 discs against their ground truth. */

import { join } from "node:path";
import { defaultScanLimits } from "../src/contract/limits.ts";
import { openArrayFile } from "../src/formats/index.ts";
import { spacingAtAxis } from "../src/geometry/circle.ts";
import { type Params, reconstruct } from "../src/index.ts";
import { withScan } from "../src/pipeline/index.ts";
import { Projections } from "../src/preprocess/projections.ts";
import { planeOf } from "../src/scan/scan.ts";
import { System } from "../test/support/setups.ts";
import { quick, type Row, table } from "./report.ts";

const samples = process.env.PROXTOMO_TEST_DATA;
const real = (name: string): string => join(samples ?? "", "real", name);

/** For trying a schedule: `PROXTOMO_BENCH_ALGORITHM='{"smoothing": 2}'`. */
const algorithm: Params["algorithm"] = JSON.parse(process.env.PROXTOMO_BENCH_ALGORITHM ?? "{}");

async function readArray(name: string): Promise<Float32Array> {
  const file = await openArrayFile(real(name), { part: "reference", limits: defaultScanLimits });
  try {
    return await file.data.read();
  } finally {
    await file.close();
  }
}

/** Reconstructs the first slice from every 8th view, and predicts the other 158. */
async function toothRow(name: string, params: Params["algorithm"]): Promise<Row> {
  const [views, detectors, step, center] = [181, 640, 8, 295.8];
  const { image, metrics } = await reconstruct(real("tooth.h5"), {
    input: { views: { step }, slices: { stop: 1 } },
    geometry: { center },
    algorithm: params,
  });
  const angles = Array.from({ length: views }, (_, view) => (Math.PI * view) / views);
  const system = new System({ angles, detectors, detectorSpacing: 1, center, size: detectors, pixelSize: 1 });
  const predicted = system.project(image);
  system.close();
  let [error, norm] = [0, 0];
  for (const [ray, measured] of (await readArray("tooth-slice0-line-integrals.npy")).entries()) {
    if (Math.floor(ray / detectors) % step === 0) continue;
    error += (predicted[ray] - measured) ** 2;
    norm += measured ** 2;
  }
  return { Method: name, "Relative error": Math.sqrt(error / norm), Seconds: metrics.slices[0].seconds };
}

/**
 * Reconstructs 70 slices of the cylinder from every 8th view, and predicts every 8th between those. The outer rows are not
 * compared, since their rays leave the volume.
 */
async function cylinderRow(name: string, type: "cone" | "fan", params: Params["algorithm"]): Promise<Row> {
  const [first, rows, rim, sinogram] = [80, 70, 10, real("cylinder-cone")];
  const { image, resolved } = await reconstruct(sinogram, {
    input: { views: { step: 8 }, slices: { start: first, stop: first + rows } },
    geometry: { type, sourceToOrigin: 308.7, sourceToDetector: 457.7, detectorSpacing: 0.7405 },
    algorithm: params,
  });
  const input = { ...resolved.input, views: { start: 4, step: 8 } };
  const submission = { files: { sinogram }, params: { ...resolved, input } };
  return withScan(submission, { limits: defaultScanLimits }, async (scan) => {
    const plane = planeOf(scan);
    const cone =
      type === "cone" ? { rows, centerRow: scan.optics.centerRow - first, firstSlice: 0 } : undefined;
    const geometry = { ...plane, block: { slices: rows, sliceSpacing: spacingAtAxis(plane), cone } };
    const system = new System(geometry);
    const predicted = system.project(image);
    system.close();
    const compared = Array.from({ length: rows - 2 * rim }, (_, i) => first + rim + i);
    let [error, norm] = [0, 0];
    for await (const {
      index: row,
      sinogram: { values, detectors },
    } of new Projections(scan).rows(compared)) {
      for (let view = 0; view < plane.angles.length; view++) {
        for (let d = 0; d < detectors; d++) {
          const measured = values[(4 + 8 * view) * detectors + d];
          if (Number.isNaN(measured)) continue;
          error += (predicted[((row - first) * plane.angles.length + view) * detectors + d] - measured) ** 2;
          norm += measured ** 2;
        }
      }
    }
    return { Method: name, "Relative error": Math.sqrt(error / norm) };
  });
}

/** The level that splits a 256-bin histogram with the most variance between the two classes. */
function otsuThreshold(values: Float32Array): number {
  const width = values.reduce((max, value) => Math.max(max, value), 0) / 256;
  const counts = new Float64Array(256);
  for (const value of values) counts[Math.min(Math.floor(value / width), 255)]++;
  const total = counts.reduce((sum, count, bin) => sum + count * bin, 0);
  let [below, belowTotal, best, threshold] = [0, 0, 0, 0];
  for (const [bin, count] of counts.entries()) {
    below += count;
    belowTotal += count * bin;
    const above = values.length - below;
    const between = below * above * (belowTotal / below - (total - belowTotal) / above) ** 2;
    if (between > best) [best, threshold] = [between, (bin + 1) * width];
  }
  return threshold;
}

/** The challenge's score: the Matthews correlation of the thresholded image with the ground truth. */
function score(image: Float32Array, truth: Float32Array): number {
  const clipped = image.map((value) => Math.max(value, 0));
  const threshold = otsuThreshold(clipped);
  const counts = [0, 0, 0, 0];
  for (const [i, value] of clipped.entries()) counts[2 * Number(value >= threshold) + Number(truth[i] > 0)]++;
  const [tn, fn, fp, tp] = counts;
  return (tp * tn - fp * fn) / Math.sqrt((tp + fp) * (tp + fn) * (tn + fp) * (tn + fn));
}

interface DiscCase {
  name: string;
  views: { stop?: number; step?: number };
  /** Whether the support, the polynomial and the upper bound are fitted, to the selected views alone. */
  fitted: boolean;
  target: number;
}

const discCases: DiscCase[] = [
  { name: "15 over 360°", views: { step: 50 }, fitted: false, target: 0.98 },
  { name: "first 90°", views: { stop: 181 }, fitted: false, target: 0.9 },
  { name: "first 90°", views: { stop: 181 }, fitted: true, target: 0.965 },
  { name: "first 60°", views: { stop: 121 }, fitted: true, target: 0.92 },
  { name: "first 30°", views: { stop: 61 }, fitted: true, target: 0.8 },
];

async function discRow({ name, views, fitted, target }: DiscCase): Promise<Row> {
  const params: Params = fitted
    ? { input: { views, beamHardening: "disc" }, image: { size: 512, support: "disc" }, algorithm }
    : { input: { views }, image: { size: 512 }, algorithm };
  const discs = quick ? ["ta"] : ["ta", "tb", "tc", "td"];
  const scores: Record<string, number> = {};
  let [mean, seconds] = [0, 0];
  for (const disc of discs) {
    const { image, metrics } = await reconstruct(real(`htc2022_${disc}_full.mat`), params);
    scores[disc] = score(image, await readArray(`htc2022_${disc}_full_recon_fbp_seg.mat`));
    mean += scores[disc] / discs.length;
    seconds += metrics.slices[0].seconds / discs.length;
  }
  return {
    Views: name,
    "Disc fitted": fitted ? "yes" : "no",
    ...scores,
    Mean: mean,
    Target: target,
    Seconds: seconds,
  };
}

if (samples) {
  table("Tooth from 23 views: error of the other 158 (target 0.026)", [
    await toothRow("auto", algorithm),
    await toothRow("plain ART", { preset: "paper", method: "plain" }),
  ]);
  if (!quick) {
    table("Cylinder from 45 views: error of the 45 midway between them", [
      await cylinderRow("auto", "cone", algorithm),
      await cylinderRow("FDK", "cone", { method: "fbp" }),
      await cylinderRow("auto, as a stack of fans", "fan", algorithm),
    ]);
  }
  const rows: Row[] = [];
  for (const discCase of quick ? [discCases[0], discCases[4]] : discCases) rows.push(await discRow(discCase));
  table("HTC2022 discs: Matthews correlation with the ground truth", rows);
} else {
  console.log("Skipping the real scans: PROXTOMO_TEST_DATA does not name the folder of sample scans.\n");
}
