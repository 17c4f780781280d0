import fc from "fast-check";
import { expect, test } from "vitest";
import { mirrored, wholeCircle } from "../../src/geometry/circle.ts";
import { circleOf, circular, cropRows, rayOf } from "../../src/geometry/geometry.ts";
import { pitchAtAxis } from "../../src/geometry/sight.ts";

const tenths = (min: number, max: number) => fc.integer({ min: 10 * min, max: 10 * max }).map((n) => n / 10);
const circles = fc
  .record({
    angles: fc.array(tenths(-7, 7), { minLength: 1, maxLength: 4 }),
    detectors: fc.integer({ min: 1, max: 40 }),
    rows: fc.integer({ min: 2, max: 40 }),
    center: tenths(-5, 45),
    centerRow: tenths(-5, 45),
    detectorSpacing: tenths(1, 3),
    rowSpacing: tenths(1, 3),
    fan: fc.option(fc.record({ sourceToOrigin: tenths(90, 99), sourceToDetector: tenths(100, 300) }), {
      nil: undefined,
    }),
    isCone: fc.boolean(),
  })
  .map((given) => wholeCircle({ ...given, isCone: given.isCone && !!given.fan }));
const near = (values: number[]) => values.map((value) => expect.closeTo(value, 7));
const flat = ({ point, direction }: ReturnType<typeof rayOf>) => [...point, ...direction];

test("a circle's numbers come back from its vectors", () =>
  fc.assert(
    fc.property(circles, (circle) => {
      const numbers = ({ center, centerRow, detectorSpacing, rowSpacing, fan }) => [
        center,
        centerRow,
        detectorSpacing,
        rowSpacing,
        fan?.sourceToOrigin ?? 0,
        fan?.sourceToDetector ?? 0,
      ];
      expect(numbers(circleOf(circular(circle)))).toEqual(near(numbers(circle)));
    }),
  ));

test("a leaning detector, or one view out of place, is no upright circle", () => {
  const circle = { angles: [0, 1, 2], detectors: 8, rows: 8, detectorSpacing: 1, center: 3.5 };
  expect(circleOf(circular({ ...circle, tilt: 0.01 }))).toBeUndefined();
  const upright = circular(circle);
  const moved = { ...upright, vectors: upright.vectors.slice() };
  moved.vectors[12 + 5] += 0.01;
  expect(circleOf(moved)).toBeUndefined();
});

test("a parallel ray is x cos θ + y sin θ = t, where y runs against the rows", () =>
  fc.assert(
    fc.property(circles, tenths(0, 9), (circle, detector) => {
      const { point, direction } = rayOf(
        circular({ ...circle, fan: undefined, isCone: false }),
        0,
        1,
        detector,
      );
      const across = ([x, y]: number[]) => x * Math.cos(circle.angles[0]) - y * Math.sin(circle.angles[0]);
      const wanted = [
        (detector - circle.center) * circle.detectorSpacing,
        0,
        (1 - circle.centerRow) * circle.rowSpacing,
      ];
      expect([across(point), across(direction), point[2]]).toEqual(near(wanted));
    }),
  ));

test("cropping rows and mirroring keep each pixel's ray", () =>
  fc.assert(
    fc.property(circles, (circle) => {
      const whole = circular(circle);
      const ray = flat(rayOf(whole, 0, 1, 0));
      expect(flat(rayOf(cropRows(whole, { start: 1, stop: 2 }), 0, 0, 0))).toEqual(near(ray));
      const image = flat(rayOf(circular(mirrored(circle)), 0, 1, circle.detectors - 1));
      expect(image.map((value, n) => (n % 3 === 1 ? -value : value))).toEqual(near(ray));
    }),
  ));

test("the pitch at the axis is the detector's over the magnification", () => {
  const fan = { sourceToOrigin: 100, sourceToDetector: 400 };
  expect(
    pitchAtAxis(circular({ angles: [2], detectors: 9, detectorSpacing: 2, center: 1, fan })),
  ).toBeCloseTo(0.5, 12);
});
