import type { Params } from "../../src/contract/params.ts";
import { type Random, randomSource } from "./scans.ts";

/** A density within an ellipsoid: the points that `axes` maps into the unit ball about `middle`. */
export interface Blob {
  density: number;
  middle: number[];
  axes: number[][];
}

const dot = (a: number[], b: number[]) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** A body of this radius and half height, with inclusions that lie any way round. */
export function randomBlobs({ uniform }: Random, radius: number, height: number): Blob[] {
  return Array.from({ length: 14 }, (_, i) => {
    const [turn, lean] = [uniform(0, 7), i ? uniform(0, 3) : 0];
    const [c, s, p, q] = [Math.cos(turn), Math.sin(turn), Math.cos(lean), Math.sin(lean)];
    const halves = i
      ? [0, 1, 2].map(() => uniform(0.06, 0.28) * radius)
      : [0.9 * radius, uniform(0.65, 0.9) * radius, uniform(0.8, 3) * height];
    const directions = [
      [c, s, 0],
      [-s * p, c * p, q],
      [s * q, -c * q, p],
    ];
    return {
      density: (i ? uniform(-0.5, 1.5) : 0.8) / radius,
      middle: [radius, radius, 1.5 * height].map((reach) => uniform(-1, 1) * reach * (i ? 0.5 : 0.07)),
      axes: directions.map((direction, k) => direction.map((part) => part / halves[k])),
    };
  });
}

export interface Rig {
  type: "parallel" | "fan" | "cone";
  /** In degrees, as is the tilt. */
  angles: number[];
  rows: number;
  detectors: number;
  center?: number;
  centerRow?: number;
  tilt?: number;
  rowSpacing?: number;
  /** From the source to the detector, which passes through the axis and has a spacing of 1. */
  distance?: number;
  noise?: number;
}

/** Exact line integrals on a detector that may be turned, each the mean of two rays, with noise. */
export function framesOf(blobs: Blob[], rig: Rig, random = randomSource(1)) {
  const {
    type,
    angles,
    rows,
    detectors,
    tilt = 0,
    rowSpacing = 1,
    distance = 2 * detectors,
    noise = 0.01,
  } = rig;
  const { center = (detectors - 1) / 2, centerRow = (rows - 1) / 2 } = rig;
  const [cosTilt, sinTilt] = [Math.cos, Math.sin].map((f) => f((tilt * Math.PI) / 180));
  const values = new Float32Array(angles.length * rows * detectors);
  const [spread, rise] = [type === "parallel" ? 0 : 1 / distance, type === "cone" ? 1 / distance : 0];
  for (const [view, angle] of angles.entries()) {
    const [cos, sin] = [Math.cos, Math.sin].map((f) => f((angle * Math.PI) / 180));
    for (const { density, middle, axes } of blobs) {
      const [across, along, up, origin] = [[cos, sin, 0], [-sin, cos, 0], [0, 0, 1], middle].map((vector) =>
        axes.map((axis) => dot(axis, vector)),
      );
      for (let ray = 0; ray < 2 * rows * detectors; ray++) {
        const pixel = ray >> 1;
        const part = (ray % 2) / 2 - 0.25;
        const e = (pixel % detectors) + part - center;
        const v = (Math.floor(pixel / detectors) + part - centerRow) * rowSpacing;
        const t = e * cosTilt - v * sinTilt;
        const z = e * sinTilt + v * cosTilt;
        let a = 0;
        let b = 0;
        let c = -1;
        for (let k = 0; k < 3; k++) {
          const point = t * across[k] + z * up[k] - origin[k];
          const direction = along[k] + t * spread * across[k] + z * rise * up[k];
          a += direction ** 2;
          b += point * direction;
          c += point ** 2;
        }
        if (b * b <= a * c) continue;
        const length = Math.sqrt((b * b - a * c) * (1 + (t * spread) ** 2 + (z * rise) ** 2)) / a;
        values[view * rows * detectors + pixel] += density * length;
      }
    }
  }
  for (let i = 0; i < values.length; i++) values[i] += noise * random.normal();
  return { shape: [angles.length, rows, detectors], values };
}

/** What a user knows of a rig: all but its centre and its tilt. */
export function statedOf({ type, angles, detectors, centerRow, rowSpacing, distance = 2 * detectors }: Rig) {
  const source = type === "parallel" ? {} : { sourceToOrigin: distance, sourceToDetector: distance };
  return { type, angles, angleUnit: "deg", centerRow, rowSpacing, ...source } satisfies Params["geometry"];
}
