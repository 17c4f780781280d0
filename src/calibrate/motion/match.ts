// Projection matching: reconstruct, project, and see how each view would have to move to look like its projection.

import type { AlgorithmParams } from "../../contract/algorithm-params.ts";
import { spacingAtAxis } from "../../geometry/circle.ts";
import { gridCrossedBy } from "../../geometry/footprint.ts";
import { circular } from "../../geometry/geometry.ts";
import type { Square } from "../../geometry/grid.ts";
import { gridOnRows } from "../../geometry/grid.ts";
import { clamp, tabulate } from "../../numerics/series.ts";
import { project } from "../../projectors/images.ts";
import { projectorFor } from "../../projectors/index.ts";
import type { Projector } from "../../projectors/projector.ts";
import { resolveAlgorithm } from "../../recon/index.ts";
import { solve } from "../../recon/reconstruct.ts";
import type { Pose, Posed, PyramidLevel } from "./pyramid.ts";
import { bendValues, edgesIn, innerRows, undoPose } from "./pyramid.ts";

/** What is known of the object, at any resolution. */
export interface Subject {
  /** Of the disc that holds it. */
  radius: number;
  /** Whether it may be negative. */
  isSigned: boolean;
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
function chooseRows(level: PyramidLevel, { usesAllRows }: Subject, size: number): number[] {
  const inner = innerRows(level);
  const count = Math.max(
    Math.floor(SWEEP_STEPS / (level.angles.length * level.detectors * size)),
    FEWEST_ROWS,
  );
  if (usesAllRows || count >= inner.length) return inner;
  if (level.isCone) {
    const first = clamp(Math.round(level.centerRow - count / 2) - inner[0], 0, inner.length - count);
    return inner.slice(first, first + count);
  }
  const totals = edgesIn(level, inner);
  for (let k = 1; k < totals.length; k++) totals[k] += totals[k - 1];
  const shares = tabulate(count, (k) => ((k + 0.5) / count) * totals[totals.length - 1]);
  return [...new Set(shares.map((share) => inner[totals.findIndex((total) => total >= share)]))];
}

/** The rays of the chosen rows, and the slices that they pass through. Rows that lie in planes are taken as neighbours. */
function projectorOf(level: PyramidLevel, rows: number[], square: Square): Projector {
  const circle = { ...level, isCurved: false, rows: rows.length, centerRow: level.centerRow - rows[0] };
  const [geometry, all] = [circular(circle), { start: 0, stop: rows.length }];
  return projectorFor(geometry, gridCrossedBy(geometry, all, gridOnRows(circle, square, all)));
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
  readonly level: PyramidLevel;
  readonly #selected: Set<number>;
  readonly #rows: number[];
  readonly #posed: Posed;
  readonly #algorithm: AlgorithmParams;
  readonly #projector: Projector;

  constructor(level: PyramidLevel, subject: Subject, start: Pose) {
    const { angles, detectors, contrast } = level;
    const pixelSize = spacingAtAxis(level);
    const size = 2 * Math.ceil(subject.radius / pixelSize);
    const rows = chooseRows(level, subject, size);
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
    this.#projector = projectorOf(level, rows, { size, pixelSize });
    this.#algorithm = resolveAlgorithm(this.#projector, { sinogram: values.subarray(0, rays) }, asked);
  }

  match(pose: Pose): Match {
    const { angles, detectors, center, centerRow, rowSpacing, detectorSpacing } = this.level;
    const posed = this.#posed;
    undoPose(posed, this.level, this.#rows, pose);
    bendValues(posed, pose.bend, this.level.contrast);
    const projections = this.#project();
    const [tilt, bend] = [new Regression(), new Regression()];
    const pulls: Pick<Match, "across" | "up"> = { across: [], up: [] };
    let [squares, rays] = [0, 0];
    for (let view = 0; view < angles.length; view++) {
      const [across, up] = [new Regression(), new Regression()];
      const isSelected = this.#selected.has(view);
      for (const [k, row] of this.#rows.entries()) {
        const height = (row - centerRow) * rowSpacing;
        for (let d = 0, i = (k * angles.length + view) * detectors; d < detectors; d++, i++) {
          const difference = posed.values[i] - projections[i];
          if (Number.isNaN(difference)) continue;
          across.add(posed.across[i], difference);
          up.add(posed.up[i], difference);
          if (!isSelected) continue;
          bend.add(posed.bend[i], difference);
          tilt.add(height * posed.across[i] - (d - center) * detectorSpacing * posed.up[i], difference);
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
    return project(this.#projector, solve(this.#projector, { sinogram }, this.#algorithm).image);
  }

  close(): void {
    this.#projector.close();
  }
}
