// A source that goes around a circle, by the numbers that scanners state and users know. `circular` turns them into vectors.

/** The beam as seen from above. Detector d lies at t = (d − center) · detectorSpacing. */
export interface Beam {
  detectorSpacing: number;
  /** The source is at sourceToOrigin · (sin θ, −cos θ), with y up. Absent for parallel rays, x cos θ + y sin θ = t. */
  fan?: { sourceToOrigin: number; sourceToDetector: number };
  /** Whether the detector is an arc about the source, along which t is measured. */
  isCurved?: boolean;
}

/** The rays of one row of the detector. */
export interface CircleRow extends Beam {
  /** One angle θ for each view, in radians. */
  angles: ArrayLike<number>;
  detectors: number;
  center: number;
}

/** The rays of the whole detector. Row r lies at the height (r − centerRow) · rowSpacing on it. */
export interface Circle extends CircleRow {
  rows: number;
  rowSpacing: number;
  centerRow: number;
  /** The radians by which the detector is turned about the pixel (center, centerRow). Positive if the axis's column grows with the row. */
  tilt: number;
  /** Whether all rows see one source. Otherwise each row has a plane of its own. */
  isCone: boolean;
  /** The radians by which the beam rises toward the detector, which stays square to it. */
  slant?: number;
  /** How far the source and the detector rise in a turn, and the angle at which they are level with z = 0. */
  helixFeed?: number;
  levelAngle?: number;
}

/** A circle from its row, and from as much as is known of its detector. The rest is upright, square and centred. */
export function wholeCircle(given: CircleRow & Partial<Circle>): Circle {
  const { angles, detectors, detectorSpacing, center, fan, rows = 1, tilt = 0, isCone = false } = given;
  const { rowSpacing = detectorSpacing, centerRow = (rows - 1) / 2 } = given;
  const { slant, helixFeed, levelAngle, isCurved } = given;
  return {
    ...{ angles, detectors, detectorSpacing, center, fan, rows, rowSpacing, centerRow, tilt, isCone },
    ...((slant || helixFeed || isCurved) && { slant, helixFeed, levelAngle, isCurved }),
  };
}

/** How many times larger the detector sees what lies on the axis. */
export const magnification = ({ fan }: Pick<Beam, "fan">): number =>
  fan ? fan.sourceToDetector / fan.sourceToOrigin : 1;

/** From the source to the axis. A parallel beam's is infinite. */
export const sourceDistance = ({ fan }: Pick<Beam, "fan">): number =>
  fan?.sourceToOrigin ?? Number.POSITIVE_INFINITY;

/** The width of a detector as it appears at the axis. */
export function spacingAtAxis({ detectorSpacing, fan }: Beam): number {
  return fan ? (detectorSpacing * fan.sourceToOrigin) / fan.sourceToDetector : detectorSpacing;
}

/** The height of a row as it appears at the axis, which is the distance between slices. */
export const sliceSpacingOf = ({ rowSpacing, fan }: Pick<Circle, "rowSpacing" | "fan">): number =>
  spacingAtAxis({ detectorSpacing: rowSpacing, fan });

/** The tangent of the fan angle of a ray, `offset` detectors from the centre. On a curved detector it is the angle itself. */
export const fanSlope = ({ detectorSpacing, fan }: Beam, offset: number): number =>
  fan ? (offset * detectorSpacing) / fan.sourceToDetector : 0;

/** That ray is the parallel ray x cos φ + y sin φ = distance, with φ = θ − fanAngle. */
export function rayAt(beam: Beam, offset: number): { distance: number; fanAngle: number } {
  const fanAngle = beam.isCurved ? fanSlope(beam, offset) : Math.atan(fanSlope(beam, offset));
  const distance = beam.fan ? beam.fan.sourceToOrigin * Math.sin(fanAngle) : offset * beam.detectorSpacing;
  return { distance, fanAngle };
}

/** The column on which a leaning axis crosses a row. */
export function centerIn(
  { center, tilt, centerRow, rowSpacing, detectorSpacing }: Circle,
  row: number,
): number {
  return center + (Math.tan(tilt) * (row - centerRow) * rowSpacing) / detectorSpacing;
}

/** The rays' mirror image in the plane y = 0. Its detectors count the other way. */
export function mirrored(circle: Circle): Circle {
  const angles = Array.from(circle.angles, (angle) => Math.PI - angle);
  const { helixFeed, levelAngle = 0 } = circle;
  const helix = helixFeed && { helixFeed: -helixFeed, levelAngle: Math.PI - levelAngle };
  return { ...circle, ...helix, angles, center: circle.detectors - 1 - circle.center, tilt: -circle.tilt };
}

/** The flat detector of the same pitch that touches a curved one at the centre, and sees as far. */
export function flattened<Row extends CircleRow>(row: Row): Row {
  if (!row.isCurved) return row;
  const [before, after] = [row.center, row.detectors - 1 - row.center].map((offset) =>
    Math.max(Math.floor(Math.tan(fanSlope(row, offset)) / fanSlope(row, 1) - offset), 0),
  );
  return { ...row, isCurved: false, center: row.center + before, detectors: before + row.detectors + after };
}
