// Projection matching: reconstruct, project, and see how each view would have to move to look like its projection.
import type { AlgorithmParams } from "../../contract/algorithm-params.ts";
import { clamp, tabulate } from "../../numerics/series.ts";
import { type Geometry, spacingAtAxis } from "../../recon/geometry.ts";
import { openSystem, reconstructSlice, resolveAlgorithm, type System } from "../../recon/index.ts";
import { rayStrides } from "../../recon/layout.ts";
import { bendValues, edgesIn, innerRows, type Level, type Pose, type Posed, undoPose } from "./level.ts";

/** What is known of the object, at any resolution. */
export interface Subject {
  /** Of the disc that holds it. */
  radius: number;
  /** Whether it may be negative. */
  isSigned: boolean;
  isCone: boolean;
  /** The views that make its image. The others are only matched to that. */
  selected: Set<number>;
  /** Whether no row may be left out to save work, so that the misfits of two geometries compare. */
  usesAllRows?: boolean;
}

/** Half the first and second derivative of the squared differences by one unknown, as Gauss and Newton take them. */
export interface Pull {
  slope: number;
  curvature: number;
}

export interface Match {
  across: Pull[];
  up: Pull[];
  tilt: Pull;
  bend: Pull;
  /** The mean squared difference between views and projections, over so many rays. */
  misfit: number;
  rays: number;
}

/** Rows are left out until a sweep takes about so many ray-pixel steps, or so few are left. */
const SWEEP_STEPS = 2 ** 24;
const FEWEST_ROWS = 4;

/**
 * The image is smoothed as if the noise were this share of the contrast. TV then keeps it from following a wrong pose,
 * as it could with few or truncated views. The schedule is fixed, so that the image changes smoothly with the pose.
 */
const SMOOTHED_AS = 0.015;
const schedule = { adaptive: false, maxIterations: 12, tolerance: 0 };

/** The rows to reconstruct: a cone's central ones, or else rows that share the object's edges evenly. */
function chooseRows(level: Level, { isCone, usesAllRows }: Subject, size: number): number[] {
  const inner = innerRows(level);
  const count = Math.max(
    Math.floor(SWEEP_STEPS / (level.angles.length * level.detectors * size)),
    FEWEST_ROWS,
  );
  if (usesAllRows || count >= inner.length) return inner;
  if (isCone) {
    const first = clamp(Math.round(level.centerRow - count / 2) - inner[0], 0, inner.length - count);
    return inner.slice(first, first + count);
  }
  const totals = edgesIn(level, inner);
  for (let k = 1; k < totals.length; k++) totals[k] += totals[k - 1];
  const shares = tabulate(count, (k) => ((k + 0.5) / count) * totals[totals.length - 1]);
  return [...new Set(shares.map((share) => inner[totals.findIndex((total) => total >= share)]))];
}

function blockOf(
  { beam, centerRow, rowSpacing }: Level,
  subject: Subject,
  rows: number[],
): Geometry["block"] {
  const sliceSpacing = spacingAtAxis({ ...beam, detectorSpacing: rowSpacing });
  if (!subject.isCone || !beam.fan)
    return rows.length > 1 ? { slices: rows.length, sliceSpacing } : undefined;
  const furthest = Math.max(centerRow - rows[0], rows[rows.length - 1] - centerRow);
  const beyond = Math.ceil((furthest * subject.radius) / beam.fan.sourceToOrigin) + 1;
  const cone = { rows: rows.length, centerRow: centerRow - rows[0], firstSlice: -beyond };
  return { slices: rows.length + 2 * beyond, sliceSpacing, cone };
}

/** Fits differences by a multiple of a derivative, beside an offset, such as a flickering beam leaves. */
class Regression {
  #count = 0;
  #x = 0;
  #y = 0;
  #xx = 0;
  #xy = 0;

  add(derivative: number, difference: number): void {
    this.#count++;
    this.#x += derivative;
    this.#y += difference;
    this.#xx += derivative * derivative;
    this.#xy += derivative * difference;
  }

  get pull(): Pull {
    const mean = this.#x / this.#count || 0;
    return { slope: this.#xy - mean * this.#y, curvature: this.#xx - mean * this.#x };
  }
}

/** Matches the views of one level to their projections, under one pose after another. */
export class Matcher {
  readonly level: Level;
  readonly #selected: Set<number>;
  readonly #rows: number[];
  readonly #posed: Posed;
  readonly #algorithm: AlgorithmParams;
  readonly #system: System;

  constructor(level: Level, subject: Subject, start: Pose) {
    const { beam, angles, detectors, center, contrast } = level;
    const pixelSize = spacingAtAxis(beam);
    const size = 2 * Math.ceil(subject.radius / pixelSize);
    const rows = chooseRows(level, subject, size);
    const geometry = {
      ...beam,
      angles,
      detectors,
      center,
      size,
      pixelSize,
      block: blockOf(level, subject, rows),
    };
    const rays = angles.length * detectors;
    const [values, across, up, bend] = [0, 1, 2, 3].map(() => new Float32Array(rows.length * rays));
    this.level = level;
    this.#selected = subject.selected;
    this.#rows = rows;
    this.#posed = { values, across, up, bend };

    const edges = edgesIn(level, rows);
    undoPose(this.#posed, level, [rows[edges.indexOf(Math.max(...edges))]], start);
    const asked = {
      ...schedule,
      noise: SMOOTHED_AS * contrast,
      bounds: { min: subject.isSigned ? null : 0 },
    };
    this.#algorithm = resolveAlgorithm(geometry, { sinogram: values.subarray(0, rays) }, asked);
    this.#system = openSystem(geometry);
  }

  match(pose: Pose): Match {
    const { angles, detectors, center, centerRow, rowSpacing, beam } = this.level;
    const posed = this.#posed;
    undoPose(posed, this.level, this.#rows, pose);
    bendValues(posed, pose.bend, this.level.contrast);
    const projections = this.#project();
    const strides = rayStrides(this.#system.geometry);
    const [tilt, bend] = [new Regression(), new Regression()];
    const pulls: Pick<Match, "across" | "up"> = { across: [], up: [] };
    let [squares, rays] = [0, 0];
    for (let view = 0; view < angles.length; view++) {
      const [across, up] = [new Regression(), new Regression()];
      const isSelected = this.#selected.has(view);
      for (const [k, row] of this.#rows.entries()) {
        const height = (row - centerRow) * rowSpacing;
        const first = k * strides.row + view * strides.view;
        for (let d = 0, i = (k * angles.length + view) * detectors; d < detectors; d++, i++) {
          const difference = posed.values[i] - projections[first + d * strides.detector];
          if (Number.isNaN(difference)) continue;
          across.add(posed.across[i], difference);
          up.add(posed.up[i], difference);
          if (!isSelected) continue;
          bend.add(posed.bend[i], difference);
          tilt.add(height * posed.across[i] - (d - center) * beam.detectorSpacing * posed.up[i], difference);
          squares += difference * difference;
          rays++;
        }
      }
      pulls.across.push(across.pull);
      pulls.up.push(up.pull);
    }
    return { ...pulls, tilt: tilt.pull, bend: bend.pull, misfit: squares / rays, rays };
  }

  /** The line integrals of the image that the selected views give. */
  #project(): Float32Array {
    const { angles, detectors } = this.level;
    const sinogram = this.#posed.values.slice();
    for (let line = 0; line * detectors < sinogram.length; line++) {
      if (!this.#selected.has(line % angles.length))
        sinogram.fill(Number.NaN, line * detectors, (line + 1) * detectors);
    }
    return this.#system.project(reconstructSlice(this.#system, { sinogram }, this.#algorithm).image);
  }

  close(): void {
    this.#system.close();
  }
}
