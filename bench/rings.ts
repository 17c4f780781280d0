/** Rings in real scans, without and with `removeStripes`. `--draw` writes the pictures of docs/preparation.md. */
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { encodePng } from "../src/formats/write/png.ts";
import { type Params, reconstruct } from "../src/index.ts";
import { meanSquare } from "../src/numerics/statistics.ts";
import { quick, type Row, table } from "./report.ts";

const samples = process.env.PROXTOMO_TEST_DATA;

interface Case {
  name: string;
  file: string;
  params: Params;
  /** The middle pixels that are shown, and how many of them make one of the picture's. */
  crop: number;
  shrink: number;
  window: { min: number; max: number };
}

const cases: Case[] = [
  // The default's weights already dim the arc, since its rays are dark. FBP shows all of it.
  {
    name: "neutron",
    file: "neutron-360.tif",
    params: { algorithm: { method: "fbp" } },
    crop: 335,
    shrink: 1,
    window: { min: -0.002, max: 0.01 },
  },
  {
    name: "dendrites",
    file: "dendrites.mat",
    params: {},
    crop: 1002,
    shrink: 3,
    window: { min: 0.6, max: 2.1 },
  },
];

function middleOf(image: Float32Array, { crop, shrink }: Case): Float64Array {
  const [size, width] = [Math.sqrt(image.length), crop / shrink];
  const inset = (size - crop) / 2;
  const picture = new Float64Array(width * width);
  for (let i = 0; i < crop; i++) {
    for (let j = 0; j < crop; j++)
      picture[Math.floor(i / shrink) * width + Math.floor(j / shrink)] +=
        image[(i + inset) * size + j + inset] / shrink ** 2;
  }
  return picture;
}

async function draw({ name, window }: Case, pictures: Float64Array[]): Promise<void> {
  const height = Math.sqrt(pictures[0].length);
  const width = 2 * height + 6;
  const both = new Float32Array(width * height).fill(window.max);
  for (const [k, picture] of pictures.entries()) {
    for (let i = 0; i < height; i++)
      both.set(picture.subarray(i * height, (i + 1) * height), i * width + k * (height + 6));
  }
  const path = new URL(`../docs/images/rings-${name}.png`, import.meta.url);
  await writeFile(path, await encodePng(both, { width, height, window }));
}

async function rowOf(scan: Case): Promise<Row> {
  const [pictures, seconds]: [Float64Array[], number[]] = [[], []];
  for (const removeStripes of [false, true]) {
    const start = performance.now();
    const { image } = await reconstruct(join(samples ?? "", "real", scan.file), {
      ...scan.params,
      input: { removeStripes },
    });
    seconds.push((performance.now() - start) / 1000);
    pictures.push(middleOf(image, scan));
  }
  if (process.argv.includes("--draw")) await draw(scan, pictures);
  return {
    Scan: scan.name,
    "Relative change": Math.sqrt(
      meanSquare(pictures[1].map((value, i) => value - pictures[0][i])) / meanSquare(pictures[0]),
    ),
    "Time, over that without": seconds[1] / seconds[0],
  };
}

if (samples) {
  const rows: Row[] = [];
  for (const scan of quick ? cases.slice(0, 1) : cases) rows.push(await rowOf(scan));
  table("Real scans with removeStripes", rows);
} else {
  console.log("Skipping the rings: PROXTOMO_TEST_DATA does not name the folder of sample scans.\n");
}
