// Draws docs/images/needle.png: tsx scripts/draw-needle.ts FOLDER, where FOLDER holds ETSpy's HAADF series as MRC.
import { fileURLToPath } from "node:url";
import sharp from "sharp";
import { type Reconstruction, reconstruct } from "../src/index.ts";

const [ZOOM, WIDTH] = [4, 40];

const folder = process.argv[2];
if (!folder) throw new Error("Name the folder of the tilt series.");
const aligned = await reconstruct(folder, { input: { axis: "horizontal", align: true } });
const { center, tilt } = aligned.resolved.geometry ?? {};
const panels = [
  await reconstruct(folder, { input: { axis: "horizontal" }, geometry: { center: 31.5, tilt: 0 } }),
  await reconstruct(folder, { input: { axis: "horizontal" }, geometry: { center, tilt } }),
  aligned,
];

const [slices, size] = aligned.shape;
const white = aligned.image.reduce((most, value) => Math.max(most, value), 0);
const width = panels.length * WIDTH;

/** A grey of the plane through the axis. All panels share one scale. */
function greyAt({ image }: Reconstruction, slice: number, column: number): number {
  return (255 * image[(slice * size + (size - WIDTH) / 2 + column) * size + size / 2]) / white;
}

const greys = Uint8ClampedArray.from({ length: slices * width }, (_, i) =>
  greyAt(panels[Math.floor((i % width) / WIDTH)], Math.floor(i / width), i % WIDTH),
);
await sharp(greys, { raw: { width, height: slices, channels: 1 } })
  .resize(ZOOM * width, ZOOM * slices, { kernel: "nearest" })
  .toColourspace("b-w")
  .png()
  .toFile(fileURLToPath(new URL("../docs/images/needle.png", import.meta.url)));
for (const { metrics } of panels) console.log(metrics.slices[slices / 2].fit);
