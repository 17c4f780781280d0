import { mkdir, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { tiffHeader } from "../../src/formats/index.ts";
import { discScan } from "./discs.ts";

const [views, detectors] = [24, 48];

/** Writes `discScan` as counts: a TIFF for each view, two flats, a dark and the angles. Returns their paths. */
export async function writeFrames(folder: string, { series = "proj_", density = 1, rows = 3 } = {}) {
  const frameSize = rows * detectors;
  const { values } = discScan({ views, slices: rows, detectors });
  const header = tiffHeader({ size: detectors, height: rows, slices: 1, pixelSize: 1 });
  const save = async (name: string, frame: Float32Array) => {
    await mkdir(dirname(join(folder, name)), { recursive: true });
    await writeFile(join(folder, name), [header, new Uint8Array(frame.buffer)]);
    return join(folder, name);
  };
  const filled = (value: number) => new Float32Array(frameSize).fill(value);
  const counts = (view: number) =>
    values
      .slice(view * frameSize, (view + 1) * frameSize)
      .map((sum) => 100 + 1000 * Math.exp(-density * sum));
  await mkdir(folder, { recursive: true });
  await writeFile(
    join(folder, "angles.txt"),
    Array.from({ length: views }, (_, n) => `${(180 * n) / views}\n`),
  );
  return {
    angles: join(folder, "angles.txt"),
    projections: await Promise.all(
      Array.from({ length: views }, (_, n) => save(`${series}${n}.tif`, counts(n))),
    ),
    flats: await Promise.all([1, 2].map((n) => save(`flats/flat_${n}.tif`, filled(1100)))),
    dark: await save("dark.tif", filled(100)),
  };
}
