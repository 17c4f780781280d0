import { middleColumn } from "../../scan/binning.ts";
import { doubtAngles, doubtHalfTurn } from "../../scan/geometry/angle-doubts.ts";
import { guessAngleUnit } from "../../scan/geometry/angle-unit.ts";
import { type Angles, toRadians } from "../../scan/geometry/angles.ts";
import { guessCenter } from "../../scan/geometry/center.ts";
import { guessTurn } from "../../scan/geometry/turn.ts";
import { usableViews, type Views } from "../../scan/geometry/views.ts";
import { type Guess, sure } from "../../scan/guess.ts";
import { indicesOf } from "../../scan/selection.ts";
import type { Sinogram } from "../../scan/sinogram.ts";
import type { Scan } from "../open/scan.ts";

/** Where the rays ran, from a row's line integrals with all the file's views. */
export function planGeometry(scan: Scan, sinogram: Sinogram): Guess<{ angles: Angles; center: number }> {
  const { beam, binning, shape, params } = scan;
  const angles = scan.angles
    ? guessAngleUnit(sinogram, scan.angles)
    : guessTurn(sinogram, beam, params.geometry?.angleUnit ?? "deg");
  const all = { sinogram, angles: toRadians(angles.value, shape.views) };
  const selected = usableViews(all, indicesOf(scan.views));
  const doubts = [
    ...(angles.value === scan.angles ? doubtHalfTurn(sinogram, beam, all.angles) : []),
    ...doubtAngles(selected, beam),
  ];

  const keepsMiddle = params.algorithm?.preset === "paper" && params.geometry?.center !== "auto";
  const settled = scan.center ?? (keepsMiddle ? middleColumn(binning) : undefined);
  // All views tell the centre best, unless the others were left out for being faulty.
  const sets = (): Views[] =>
    scan.views.count < shape.views ? [usableViews(all, [...all.angles.keys()]), selected] : [selected];
  const center = settled === undefined ? guessCenter(sets(), beam, binning) : sure(settled);
  return {
    value: { angles: angles.value, center: center.value },
    warnings: [...angles.warnings, ...doubts, ...center.warnings],
  };
}
