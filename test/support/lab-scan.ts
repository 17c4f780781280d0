// A ball with pores and grains in a wide cone, as a lab's scanner leaves it. Lengths are in voxels.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { randomLcg, randomNormal } from "d3-random";
import type { Params } from "../../src/contract/params.ts";
import { encodeNpy } from "../../src/formats/index.ts";
import { tiffHeader } from "../../src/formats/write/tiff.ts";

const [OPEN, DARK, FIELDS] = [10_000, 100, 20];

export function labScan(size: number, views: number, { rows = size, inclusions = 400, seed = 1 } = {}) {
  const random = randomLcg(seed);
  const normal = randomNormal.source(random)();
  const [source, radius, middle, level] = [2.5 * size, 0.44 * size, (size - 1) / 2, (rows - 1) / 2];
  const balls = [{ x: 0, y: 0, z: 0, r: radius, value: 1 / radius }];
  while (balls.length <= inclusions) {
    const [x, y, z] = [0, 1, 2].map(() => radius * (2 * random() - 1));
    const r = 0.012 * radius * 9 ** random();
    const isApart = balls
      .slice(1)
      .every((other) => Math.hypot(x - other.x, y - other.y, z - other.z) > r + other.r + 1);
    if (isApart && Math.hypot(x, y, z) + r < 0.97 * radius)
      balls.push({ x, y, z, r, value: [-1, -1, -0.3, 0.8][Math.floor(4 * random())] / radius });
  }
  const within = (center: number, reach: number, count: number) => [
    Math.max(Math.ceil(center - reach), 0),
    Math.min(center + reach, count - 1),
  ];

  function lineIntegrals(view: number) {
    const [cos, sin] = [Math.cos((2 * Math.PI * view) / views), Math.sin((2 * Math.PI * view) / views)];
    const frame = new Float32Array(rows * size);
    for (const { x, y, z, r, value } of balls) {
      const [side, depth] = [x * cos + y * sin, source + y * cos - x * sin];
      const reach = (1.1 * r * source) / (depth - r);
      const [[top, bottom], [left, right]] = [
        within(level + (z * source) / depth, reach, rows),
        within(middle + (side * source) / depth, reach, size),
      ];
      const outside = side ** 2 + depth ** 2 + z ** 2 - r ** 2;
      for (let row = top; row <= bottom; row++) {
        for (let d = left, v = row - level; d <= right; d++) {
          const u = d - middle;
          const half = (u * side + v * z + source * depth) ** 2 / (u * u + v * v + source ** 2) - outside;
          if (half > 0) frame[row * size + d] += 2 * value * Math.sqrt(half);
        }
      }
    }
    return frame;
  }

  // A long table of deviates, entered at a random place for each row, is as good as fresh ones and far quicker.
  const deviates = Float32Array.from({ length: 2 ** 20 + size }, normal);
  function counted(meanAt: (pixel: number) => number) {
    const counts = new Uint16Array(rows * size);
    for (let start = 0; start < counts.length; start += size) {
      for (let d = 0, first = Math.floor(2 ** 20 * random()); d < size; d++) {
        const mean = meanAt(start + d);
        counts[start + d] = DARK + mean + Math.sqrt(mean + 9) * deviates[first + d] + 0.5;
      }
    }
    return counts;
  }

  function truth(slice: number) {
    const image = new Float32Array(size * size);
    for (const { x, y, z, r, value } of balls.filter(
      (ball) => Math.abs(slice - level - ball.z) < ball.r + 1,
    )) {
      const [[top, bottom], [left, right]] = [
        within(middle - y, r + 1, size),
        within(middle + x, r + 1, size),
      ];
      for (let i = top; i <= bottom; i++)
        for (let j = left; j <= right; j++)
          image[i * size + j] +=
            value *
            Math.min(Math.max(r + 0.5 - Math.hypot(j - middle - x, middle - i - y, slice - level - z), 0), 1);
    }
    return image;
  }

  const geometry = {
    type: "cone",
    sourceToOrigin: source,
    sourceToDetector: 2 * source,
    detectorSpacing: 2,
  } satisfies Params["geometry"];
  const frameOf = (view: number) => {
    const frame = lineIntegrals(view);
    return counted((pixel) => OPEN * Math.exp(-frame[pixel]));
  };
  return {
    geometry,
    truth,
    /** Noisy line integrals, as views × rows × detectors. */
    sinogram() {
      const values = new Float32Array(views * rows * size);
      for (let view = 0; view < views; view++)
        values.set(
          Float32Array.from(frameOf(view), (count) => Math.log(OPEN / (count - DARK))),
          view * rows * size,
        );
      return { shape: [views, rows, size], values };
    },
    /** Writes `frames/` with flats and darks, `params.json`, and `truth-K.npy` for four slices. */
    write(folder: string) {
      mkdirSync(join(folder, "frames"), { recursive: true });
      const header = tiffHeader({ size, height: rows, slices: 1, pixelSize: 1, bits: 16 });
      const save = (series: string, index: number, counts: Uint16Array) =>
        writeFileSync(
          join(folder, "frames", `${series}_${String(index).padStart(4, "0")}.tif`),
          Buffer.concat([header, Buffer.from(counts.buffer)]),
        );
      for (let view = 0; view < views; view++) save("proj", view, frameOf(view));
      for (let frame = 0; frame < FIELDS; frame++) {
        save(
          "flat",
          frame,
          counted(() => OPEN),
        );
        save(
          "dark",
          frame,
          counted(() => 0),
        );
      }
      for (const sixteenths of [5, 8, 11, 14]) {
        const slice = Math.floor((rows * sixteenths) / 16);
        writeFileSync(join(folder, `truth-${slice}.npy`), encodeNpy([size, size], truth(slice)));
      }
      writeFileSync(join(folder, "params.json"), JSON.stringify({ geometry }));
    },
  };
}
