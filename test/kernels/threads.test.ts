import { describe, expect, test } from "vitest";
import { Board, signal } from "../../src/kernels/board.ts";
import { boxOfSquares } from "../../src/kernels/box.ts";
import * as oracle from "../support/oracle.ts";
import { scanOf } from "../support/phantoms.ts";
import { System } from "../support/setups.ts";
import { backends, reconstructWith } from "../support/systems.ts";

describe.each(backends)("a slice in parts on $instructionSet", (backend) => {
  const parallel = scanOf(530, { views: 5 });
  const fan = scanOf(1030, { views: 5, geometry: { sourceToOrigin: 3, sourceToDetector: 5 } });

  test("matches the oracle", () => {
    const { geometry, sinogram } = parallel;
    const { image } = reconstructWith(
      geometry,
      parallel,
      { preset: "paper", method: "plain", maxIterations: 1, bounds: { min: null } },
      backend,
    );
    const rays = oracle.usedRays(oracle.matrixOf(geometry), sinogram, geometry.pixelSize);
    expect(oracle.relativeError(image, oracle.sweep(rays, new Float64Array(530 * 530), 1))).toBeLessThan(
      1e-4,
    );
  });

  const row = scanOf(70, { views: 5 });
  const stack = {
    geometry: { ...row.geometry, block: { slices: 9, sliceSpacing: row.geometry.pixelSize } },
    sinogram: Float32Array.from(
      { length: 9 * row.sinogram.length },
      (_, n) => row.sinogram[n % row.sinogram.length] * (1 + n / 1e4),
    ),
  };

  test.each([parallel, fan, stack])("is the same to the bit on any number of threads", (scan) => {
    const [alone, ...together] = [() => 1, () => 3, () => 1 + (Date.now() % 2)].map((threads) => {
      const system = new System(scan.geometry, { kernel: backend, threads });
      const resolved = system.resolve(scan, {
        coupling: 1,
        noise: 0.001,
        maxIterations: 25,
      });
      const { image, metrics } = system.solve({ sinogram: scan.sinogram }, resolved);
      system.close();
      return { bytes: Buffer.from(image.buffer), residual: metrics.residual };
    });
    for (const { bytes, residual } of together)
      expect([bytes.equals(alone.bytes), residual]).toEqual([true, alone.residual]);
  });
});

test("each part is claimed once, and a thread that is not wanted claims none", () => {
  const done: number[][] = [];
  const operations = {
    variation: (_size, _stride, from, to, part, _lines, _planes, _planeStride, address) =>
      done.push([from, to, part, address]),
  };
  const board = new Board(operations);
  board.post({ name: "variation", box: boxOfSquares(100), total: 100, grain: 32, parts: 2, args: [7] }, 2);
  for (const thread of [2, 1, 0]) new Board(operations, board.buffer).work(thread);
  expect(done).toEqual([
    [64, 100, 1, 7],
    [0, 64, 0, 7],
  ]);
  expect(board.signals[signal.finished]).toBe(2);
});
