// The few numbers of an orbit that may be unknown or wrong.
import { allPlaces, circular, type Geometry, resampled, someViewsOf } from "../../geometry/geometry.ts";
import { middleColumn } from "../../scan/binning.ts";
import { binnedOptics } from "../../scan/optics.ts";
import { circleOfScan, type Scan } from "../../scan/scan.ts";
import { inBins } from "../../scan/vectors.ts";
import { coarseBinning } from "../geometry/axis/read.ts";

/** As the parameters of these names. Under vectors, the centre and the central row move the detector. */
export type Knob = "center" | "centerRow" | "tilt" | "slant" | "helixFeed";

export type Rig = Record<Knob, number> & {
  /** What runs the other way than was stated. Only vectors say how rows and columns run. */
  reversed: ("turn" | "rows" | "columns")[];
};

const DEGREE = Math.PI / 180;

export function statedRig({ center, tilt = 0, binning, storedOptics }: Scan): Rig {
  const { centerRow, slant = 0, helixFeed = 0 } = storedOptics;
  return {
    center: center ?? middleColumn(binning),
    centerRow,
    tilt,
    slant: slant / DEGREE,
    helixFeed,
    reversed: [],
  };
}

/** The rays of some views of the coarse frames, which are neither mirrored nor turned upright. */
export function raysUnder(scan: Scan, rig: Rig, views: number[]): Geometry {
  const [binning, { vectors }, { center, centerRow, tilt, helixFeed, reversed }] = [
    coarseBinning(scan),
    scan,
    rig,
  ];
  if (vectors && !scan.isCircle) {
    const stated = statedRig(scan);
    const [rows, columns] = [
      allPlaces(vectors.rows, reversed.includes("rows")),
      allPlaces(vectors.detectors, reversed.includes("columns")),
    ];
    const own = someViewsOf(
      vectors,
      reversed.includes("turn") ? views.map((view) => vectors.views - 1 - view) : views,
    );
    const moved = resampled(
      own,
      { ...rows, first: rows.first + stated.centerRow - centerRow },
      { ...columns, first: columns.first + stated.center - center },
    );
    return inBins(moved, binning);
  }
  const optics = binnedOptics(
    { ...scan.storedOptics, centerRow, slant: rig.slant * DEGREE, helixFeed },
    binning,
  );
  const { angles, levelAngle = 0, ...circle } = circleOfScan({ ...scan, binning, optics, center, tilt });
  const sense = reversed.includes("turn") ? -1 : 1;
  const turned = { angles: views.map((view) => sense * angles[view]), levelAngle: sense * levelAngle };
  return { ...circular({ ...circle, ...turned, isCone: !!optics.fan }), isFree: true };
}
