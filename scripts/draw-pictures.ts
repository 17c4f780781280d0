// Draws the manual's pictures of real scans into docs/images: `npm run pictures -- NAME…`, or all without a name.
// PROXTOMO_TEST_DATA names the folder that holds the scans under real/.
import { join } from "node:path";
import sharp, { type OverlayOptions } from "sharp";
import { type Params, type Reconstruction, reconstruct } from "../src/index.ts";
import { root } from "./stamp.js";

/** A rectangle out of a result. `x` or `y` takes a side view through that column or row of the slices. */
interface Cut {
  slice?: number;
  x?: number;
  y?: number;
  crop?: [left: number, top: number, width: number, height: number];
}

/** A column for each set of parameters, and a row for each cut. All panels share one window. */
interface Picture {
  scan: string;
  params: Params;
  columns: Record<string, Params>;
  cuts: Cut[];
  window: [black: number, white: number];
  /** Of a panel, in the picture's pixels. */
  width: number;
}

const cone = {
  type: "cone",
  sourceToOrigin: 308.7,
  sourceToDetector: 457.7,
  detectorSpacing: 0.7405,
} as const;
const firstSlice = { stop: 1 };
const stripes = {
  "as measured": { input: { removeStripes: false } },
  "--remove-stripes": { input: { removeStripes: true } },
};

const pictures: Record<string, Picture> = {
  cylinder: {
    scan: "cylinder-cone",
    params: { geometry: cone, input: { views: { step: 8 } } },
    columns: {
      "FDK, 45 views": { algorithm: { method: "fbp" } },
      "proxtomo, 45 views": {},
      "FDK, all 360 views": { input: { views: {} }, algorithm: { method: "fbp" } },
    },
    cuts: [{ slice: 100 }, { y: 72 }],
    window: [-0.002, 0.025],
    width: 280,
  },
  "double-edges": {
    scan: "tooth.h5",
    params: { input: { slices: firstSlice } },
    columns: { "--center 305": { geometry: { center: 305 } }, "the centre that is found": {} },
    cuts: [{ crop: [130, 130, 400, 400] }],
    window: [0, 0.009],
    width: 320,
  },
  cupping: {
    scan: "htc2022_ta_full.mat",
    params: { input: { views: { step: 6 } } },
    columns: {
      "as measured": {},
      "--beam-hardening disc": { input: { beamHardening: "disc" }, algorithm: { bounds: { max: null } } },
    },
    cuts: [{}],
    window: [0.02, 0.05],
    width: 320,
  },
  smoothing: {
    scan: "tooth.h5",
    params: { input: { slices: firstSlice, views: { step: 2 } } },
    columns: Object.fromEntries(
      [0.2, 1, 5].map((smoothing) => [`--smoothing ${smoothing}`, { algorithm: { smoothing } }]),
    ),
    cuts: [{ crop: [220, 220, 200, 200] }],
    window: [0, 0.009],
    width: 280,
  },
  // The default's weights already dim the arc, since its rays are dark. FBP shows all of it.
  arc: {
    scan: "neutron-360.tif",
    params: { algorithm: { method: "fbp" } },
    columns: stripes,
    cuts: [{ crop: [84, 84, 335, 335] }],
    window: [-0.002, 0.01],
    width: 320,
  },
  rings: {
    scan: "dendrites.mat",
    params: {},
    columns: stripes,
    cuts: [{ crop: [129, 129, 1002, 1002] }],
    window: [0.6, 2.1],
    width: 320,
  },
  needle: {
    scan: "needle-tilt-series",
    params: { input: { axis: "horizontal" } },
    columns: {
      "as recorded": { geometry: { center: 31.5, tilt: 0 } },
      "--align": { input: { align: true } },
    },
    cuts: [{ x: 32, crop: [12, 0, 40, 64] }],
    window: [0, 155],
    width: 200,
  },
};

const [GAP, CAPTION] = [4, 26];

function merged(common: Params, own: Params): Params {
  const parts = ["input", "geometry", "image", "algorithm"] as const;
  return Object.fromEntries(parts.map((part) => [part, { ...common[part], ...own[part] }]));
}

function panelOf(
  { image, shape }: Reconstruction,
  { slice = 0, x, y, crop }: Cut,
  { window, width }: Picture,
): Promise<Buffer> {
  const size = shape[shape.length - 1];
  const [left, top, columns, rows] = crop ?? [0, 0, size, (x ?? y) === undefined ? size : shape[0]];
  const voxelAt = (i: number, j: number): number[] =>
    x !== undefined ? [i, j, x] : y !== undefined ? [i, y, j] : [slice, i, j];
  const greys = Uint8ClampedArray.from({ length: columns * rows }, (_, n) => {
    const [page, row, column] = voxelAt(top + Math.floor(n / columns), left + (n % columns));
    const value = image[(page * size + row) * size + column];
    return (255 * (value - window[0])) / (window[1] - window[0]);
  });
  return sharp(greys, { raw: { width: columns, height: rows, channels: 1 } })
    .resize(width)
    .png()
    .toBuffer();
}

function captionOf(text: string, width: number): Buffer {
  const style = 'font-family="sans-serif" font-size="15" text-anchor="middle"';
  return Buffer.from(
    `<svg width="${width}" height="${CAPTION}"><text x="50%" y="18" ${style}>${text}</text></svg>`,
  );
}

async function draw(name: string, picture: Picture, samples: string): Promise<void> {
  const layers: OverlayOptions[] = [];
  let [left, top] = [0, 0];
  for (const [caption, own] of Object.entries(picture.columns)) {
    const result = await reconstruct(join(samples, "real", picture.scan), merged(picture.params, own));
    layers.push({ input: captionOf(caption, picture.width), left, top: 0 });
    top = CAPTION;
    for (const cut of picture.cuts) {
      const input = await panelOf(result, cut, picture);
      layers.push({ input, left, top });
      top += (await sharp(input).metadata()).height + GAP;
    }
    left += picture.width + GAP;
  }
  const sheet = sharp({ create: { width: left - GAP, height: top - GAP, channels: 3, background: "white" } });
  const whole = await sheet.composite(layers).png().toBuffer();
  await sharp(whole)
    .removeAlpha()
    .toColourspace("b-w")
    .png({ compressionLevel: 9 })
    .toFile(join(root, "docs", "images", `${name}.png`));
}

const samples = process.env.PROXTOMO_TEST_DATA;
if (!samples) throw new Error("Set PROXTOMO_TEST_DATA to the folder of sample scans.");
const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(pictures);
for (const name of names) {
  if (!pictures[name]) throw new Error(`The pictures are ${Object.keys(pictures).join(", ")}.`);
  await draw(name, pictures[name], samples);
}
