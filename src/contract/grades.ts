import type { GradedWarning, Warning } from "./problem.ts";

/**
 * A note tells what was worked out or mended. A doubt says that the image may be wrong, and a right scan that is sent
 * rightly gets none. Plans are stored without grades, so a job of any age is graded by this table.
 */
export const grades = {
  "alignment-impossible": "doubt",
  "angles-assumed": "doubt",
  "angles-doubtful": "doubt",
  "angles-in-radians": "note",
  "angles-misfit": "doubt",
  "angles-trimmed": "note",
  "axis-horizontal": "note",
  "bad-rays": "note",
  "beam-drift": "note",
  "blocked-views": "note",
  "blocks-thinned": "note",
  "center-assumed": "note",
  "center-estimated": "note",
  "center-misfit": "doubt",
  "cone-suspected": "doubt",
  "counts-wrapped": "doubt",
  "dataset-chosen": "note",
  "dead-detectors": "note",
  "direction-assumed": "note",
  "direction-doubtful": "doubt",
  "direction-reversed": "note",
  "distances-unused": "doubt",
  "distances-vary": "doubt",
  "empty-rows": "note",
  "empty-support": "doubt",
  "end-view-repeated": "note",
  "files-taken": "note",
  "flats-followed": "note",
  "full-turn": "note",
  "half-acquisition": "note",
  "kind-guessed": "note",
  "layout-doubtful": "doubt",
  "layout-transposed": "note",
  "lossy-compression": "note",
  "missing-frames": "note",
  "mrc-sign": "doubt",
  "negative-line-integrals": "doubt",
  "negative-values": "note",
  "object-outside-image": "note",
  "object-truncated": "note",
  "open-beam-doubtful": "doubt",
  "open-beam-estimated": "note",
  "phase-filter-idle": "doubt",
  "phase-retrieved": "note",
  "png-of-a-stack": "note",
  "poor-fit": "doubt",
  "scan-incomplete": "note",
  "shifts-unapplied": "doubt",
  "sidecar-conflict": "doubt",
  "sidecar-frame-size": "note",
  "sidecar-incomplete": "doubt",
  "single-projection": "doubt",
  "stored-angles-unused": "doubt",
  "stored-dark-unused": "doubt",
  "stored-flat-unused": "doubt",
  "table-angle-column": "note",
  "table-angle-row": "note",
  "table-header": "note",
  "table-index-column": "note",
  "tilt-assumed": "note",
  "tilt-estimated": "note",
  "unit-assumed": "doubt",
  "unit-relabelled": "doubt",
  "views-aligned": "note",
  "views-steady": "note",
} as const satisfies Record<string, GradedWarning["grade"]>;

const gradeByCode = new Map<string, GradedWarning["grade"]>(Object.entries(grades));

/** Warnings as users get them. A grade that another release's service gave stands. An unknown code counts as a doubt. */
export function graded(warnings: (Warning & Partial<GradedWarning>)[]): GradedWarning[] {
  return warnings.map(({ code, grade, detail }) => ({
    code,
    grade: grade ?? gradeByCode.get(code) ?? "doubt",
    detail,
  }));
}
