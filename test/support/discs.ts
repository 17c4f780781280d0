import { defaultScanLimits } from "../../src/contract/limits.ts";
import { openArrayFile } from "../../src/formats/index.ts";
import { meanChord } from "./chords.ts";

/**
 * The exact scan of a disc to the right of and above the axis, with views over [0°, 180°).
 * In slice k it has the attenuation 0.01 (k + 1), so a slice's value tells which one it is.
 */
export function discScan({ views = 24, slices = 1, detectors = 48 } = {}) {
  const [x, y, radius] = [detectors / 8, detectors / 16, detectors / 4];
  const values = new Float32Array(views * slices * detectors).map((_, i) => {
    const [detector, slice] = [i % detectors, Math.floor(i / detectors) % slices];
    const angle = (Math.PI * Math.floor(i / (detectors * slices))) / views;
    const offset = detector - (detectors - 1) / 2 - x * Math.cos(angle) - y * Math.sin(angle);
    return 0.01 * (slice + 1) * meanChord(radius, offset);
  });
  return { shape: slices > 1 ? [views, slices, detectors] : [views, detectors], values };
}

/** The mean of the 5 × 5 pixels in the middle of that disc. */
export function discValue(image: Float32Array, size: number, slice = 0) {
  const [row, column] = [Math.floor(size / 2 - size / 16), Math.floor(size / 2 + size / 8)];
  let sum = 0;
  for (let i = -2; i <= 2; i++) {
    for (let j = -2; j <= 2; j++) sum += image[(slice * size + row + i) * size + column + j];
  }
  return sum / 25;
}

/** Parameters under which a job runs until it is stopped. */
export const endless = {
  image: { size: 512, pixelSize: 0.1 },
  algorithm: { preset: "paper", method: "plain", epsilon: 0, maxIterations: 100_000 },
} as const;

export async function readArray(path: string, dataset?: string) {
  const file = await openArrayFile(path, { part: "reference", dataset, limits: defaultScanLimits });
  try {
    return { format: file.format, shape: file.data.shape, values: await file.data.read() };
  } finally {
    await file.close();
  }
}
