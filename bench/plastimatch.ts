// The FDK of plastimatch, from Debian's package, on a simulated cone.

import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { withNumbers } from "../test/support/setups.ts";
import { timeProgram } from "./timed-command.ts";

/** Its lengths are millimetres. A voxel is given this many. */
const VOXEL = 1;

/**
 * A view's geometry file: the central pixel, the matrix that takes (x, y, z, 1) to the detector, both distances and
 * the detector's normal. Its y runs down the image.
 */
function geometryText({ geometry, stack }: ReturnType<typeof withNumbers>, view: number): string {
  const { angles, center, detectorSpacing, pixelSize, fan } = geometry;
  if (!fan || !stack) throw new Error("The scan is not a cone's.");
  const lengths = [fan.sourceToOrigin, fan.sourceToDetector, detectorSpacing, stack.rowSpacing];
  const [toAxis, toDetector, across, up] = lengths.map((length) => (length * VOXEL) / pixelSize);
  const [cos, sin] = [Math.cos(angles[view]), Math.sin(angles[view])];
  const lines = [
    [center, stack.centerRow],
    [cos / across, -sin / across, 0, 0],
    [0, 0, 1 / up, 0],
    [-sin / toDetector, -cos / toDetector, 0, toAxis / toDetector],
    [toAxis],
    [toDetector],
    [sin, cos, 0],
  ];
  return lines.map((line) => `${line.join(" ")}\n`).join("");
}

/** Its CPU seconds on one thread and its volume, in a unit of its own. Nothing if it is not installed. */
export function plastimatchFdk(
  scan: ReturnType<typeof withNumbers>,
  folder: string,
): { seconds: number; volume: Float32Array } | undefined {
  if (spawnSync("plastimatch", ["--version"]).error) return undefined;
  const [views, rows, detectors] = scan.shapes.sinogram;
  const [frames, output] = [join(folder, "frames"), join(folder, "volume.mha")];
  mkdirSync(frames);
  for (let view = 0; view < views; view++) {
    const name = join(frames, `view${String(view).padStart(4, "0")}`);
    const frame = scan.sinogram.slice(view * rows * detectors, (view + 1) * rows * detectors);
    writeFileSync(
      `${name}.pfm`,
      Buffer.concat([Buffer.from(`Pf\n${detectors} ${rows}\n-1\n`), Buffer.from(frame.buffer)]),
    );
    writeFileSync(`${name}.txt`, geometryText(scan, view));
  }
  const sides = [...scan.shapes.reference].reverse();
  const grid = ["-r", sides.join(" "), "-z", sides.map((side) => side * VOXEL).join(" ")];
  const { cpu } = timeProgram(["plastimatch", "fdk", "-I", frames, "-O", output, ...grid], {
    OMP_NUM_THREADS: "1",
  });
  const voxels = readFileSync(output).subarray(-4 * scan.reference.length);
  return { seconds: cpu, volume: new Float32Array(Uint8Array.from(voxels).buffer) };
}
