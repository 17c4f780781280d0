import { describe, expect, test } from "vitest";
import { guessCenter } from "../../src/calibrate/geometry/center.ts";
import { binningOf } from "../../src/scan/binning.ts";
import {
  body,
  enlarged,
  evenAngles,
  mapRays,
  type Phantom,
  radians,
  randomPhantom,
  randomSource,
  type Setup,
  scanOf,
  skull,
  withNoise,
} from "../support/scans.ts";

const detectors = 96;
const middle = 47.5;
const fan = { sourceToOrigin: 200, sourceToDetector: 320 };

function centerOf(sinogram: ReturnType<typeof scanOf>, { angles = [], fan }: Setup) {
  const binning = binningOf({}, { ...sinogram, rows: 1 });
  return guessCenter([{ sinogram, angles: radians(angles) }], { detectorSpacing: 1, fan }, binning).value;
}

const scan = (phantom: Phantom, setup: Setup, center: number) =>
  scanOf(phantom, { ...setup, detectors, center });

const golden = Array.from({ length: 40 }, (_, view) => (view * 111.246) % 180);

const tellingScans: [string, Setup, number][] = [
  ["a half turn", { angles: evenAngles(60) }, 0.9],
  ["a full turn", { angles: evenAngles(61, 360) }, 0.9],
  ["10 views", { angles: evenAngles(10) }, 0.9],
  ["120°", { angles: evenAngles(40, 120) }, 0.9],
  ["golden angles", { angles: golden }, 0.9],
  ["a fan over a full turn", { angles: evenAngles(45, 360), fan }, 0.9],
  ["a fan over a half turn", { angles: evenAngles(60), fan }, 0.9],
  ["a truncated half turn", { angles: evenAngles(90) }, 2],
  ["a truncated full turn of a fan", { angles: evenAngles(90, 360), fan }, 2],
];

const weakScans: [string, Setup, number][] = [
  ["4 views", { angles: evenAngles(4) }, 0.9],
  ["20°", { angles: evenAngles(20, 20) }, 0.9],
  ["a fan over 60°", { angles: evenAngles(30, 60), fan }, 0.9],
  ["12 truncated views", { angles: evenAngles(12) }, 2],
  ["a truncated 100°", { angles: evenAngles(50, 100) }, 2],
];

describe("an axis off the middle", () => {
  test.each(tellingScans)("is found within a quarter detector from %s", (_, setup, zoom) => {
    const random = randomSource(2);
    for (const center of [41.3, 48.2, 52.9]) {
      const phantom = enlarged([...body, ...randomPhantom(random)], zoom);
      const found = centerOf(withNoise(scan(phantom, setup, center), 0.003, random), setup);
      expect(Math.abs(found - center)).toBeLessThan(0.25);
    }
  });

  test("is found near the detector's end in a full turn that sees half of the object", () => {
    const setup = { angles: evenAngles(120, 360) };
    expect(Math.abs(centerOf(scan(enlarged(body, 2), setup, 12.4), setup) - 12.4)).toBeLessThan(0.25);
  });

  test("is not pulled by an offset in the air", () => {
    const setup = { angles: evenAngles(12) };
    const sinogram = mapRays(scan(enlarged(body, 0.6), setup, 36.6), (value) => value + 0.01);
    expect(centerOf(sinogram, setup)).toBeCloseTo(36.6, 1);
  });
});

describe("an axis in the middle", () => {
  test.each([...tellingScans, ...weakScans])("stays exactly there with %s", (_, setup, zoom) => {
    const random = randomSource(3);
    for (const phantom of [skull, ...Array.from({ length: 7 }, () => randomPhantom(random))]) {
      const exact = scan(enlarged(phantom, zoom), setup, middle);
      for (const sigma of [0, 0.003, 0.03])
        expect(centerOf(withNoise(exact, sigma, random), setup)).toBe(middle);
    }
  });

  test("stays there when beam hardening bends the centroids of a limited scan", () => {
    const setup = { angles: evenAngles(60, 60) };
    const hardened = mapRays(scan(body, setup, middle), (value) => value - 0.15 * value ** 2);
    expect(centerOf(hardened, setup)).toBe(middle);
  });
});
