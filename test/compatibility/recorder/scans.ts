// The scans that a release is given. They are noisy and have few views, so that the image depends on the
// schedule, on each correction and on the weight of each ray, and not on the object alone.
import { encodeNpy } from "../../../src/formats/index.ts";
import {
  asArray,
  asStack,
  body,
  enlarged,
  evenAngles,
  imageOf,
  mapRays,
  type Phantom,
  randomPhantom,
  randomSource,
  type Setup,
  scanOf,
  withNoise,
} from "../../support/scans.ts";
import type { Files } from "../requests.ts";

type Sinogram = ReturnType<typeof scanOf>;
export type Request = { files: Files; params: object };

const detectors = 40;
const random = randomSource(7);

const npy = ({ shape, values }: { shape: number[]; values: ArrayLike<number> }) =>
  Buffer.from(encodeNpy(shape, Float32Array.from(values)));
const one = (sinogram: Sinogram) => ({ sinogram: npy(asArray(sinogram)) });
const image = (values: ArrayLike<number>) => npy({ shape: [detectors, detectors], values });
const row = (values: number[]) => npy({ shape: [values.length], values });
const perDetector = (value: () => number) => Array.from({ length: detectors }, value);

const exact = (phantom: Phantom, setup: Setup = {}) =>
  scanOf(phantom, { detectors, angles: evenAngles(24), ...setup });
const noisy = (phantom: Phantom, setup: Setup = {}) => withNoise(exact(phantom, setup), 0.03, random);

const flat = perDetector(() => random.uniform(1800, 2200));
const dark = perDetector(() => random.uniform(90, 110));
const fields = { flat: row(flat), dark: row(dark) };

/** The darkest rays keep a few per cent of the beam, so weighting them by their counts would show. */
function counts(phantom: Phantom, open: (view: number, detector: number) => number) {
  return mapRays(exact(phantom), (value, view, detector) => {
    const mean = open(view, detector) * Math.exp(-2.4 * value);
    return Math.round(mean + Math.sqrt(mean) * random.normal());
  });
}

function countsOverDark(phantom: Phantom) {
  const beam = counts(phantom, (_, detector) => flat[detector] - dark[detector]);
  return mapRays(beam, (value, _, detector) => value + dark[detector]);
}

/** Each slice holds another object, so coupling them would show. */
function countsStack(slices: number) {
  const phantoms = Array.from({ length: slices }, () => [body[0], ...randomPhantom(random).slice(-2)]);
  return { sinogram: npy(asStack(phantoms.map(countsOverDark))), ...fields };
}

function withBadRays(sinogram: Sinogram) {
  return mapRays(sinogram, (value, view, detector) => {
    if (view === 5) return 3;
    if (detector === 14) return 700;
    if (view === 11 && detector === 22) return 60_000;
    return view === 17 && detector === 25 ? Number.NaN : value;
  });
}

const gains = perDetector(() => 0.05 * random.normal());
const holedDisc: Phantom = [
  [1, 0.75, 0.75, 0.04, -0.03, 0],
  [-1, 0.15, 0.12, 0.3, 0.2, 0],
];
/** Nested ellipses of a low contrast each, as a hill without a sharp edge. */
const hill: Phantom = Array.from({ length: 40 }, (_, level) => {
  const radius = 0.25 + level / 80;
  return [1 / 40, radius, 0.8 * radius, 0.15, -0.1, 0.4];
});
const fan = { sourceToOrigin: 60, sourceToDetector: 100 };
const unevenAngles = evenAngles(24).map((angle) => angle + random.uniform(0, 5));
const plainScan = one(noisy(body));
const withAlgorithm = (algorithm: object) => ({ files: plainScan, params: { algorithm } });

/** Requests whose `resolved` and image are kept, by the name of their folder. */
export const imageRequests: Record<string, Request> = {
  auto: { files: plainScan, params: {} },
  fan: {
    files: one(noisy(body, { fan, angles: evenAngles(36, 360) })),
    params: { geometry: { ...fan, angles: { start: 0, stop: 360 } } },
  },
  paper: { files: one(exact(body)), params: { algorithm: { preset: "paper", maxIterations: 12 } } },
  "tv-s-with-sart": withAlgorithm({ method: "tv-s", operator: "sart" }),
  "l1-in-blocks": withAlgorithm({ method: "l1-pps", operator: "block-iterative", maxIterations: 15 }),
  "mask-and-angles": {
    files: {
      ...one(noisy(body, { angles: unevenAngles })),
      angles: row(unevenAngles),
      mask: image(imageOf([body[0]], detectors)),
    },
    params: { geometry: { detectorSpacing: 0.25 }, algorithm: { smoothing: 3 } },
  },
  "flat-and-dark": { files: { ...one(countsOverDark(body)), ...fields }, params: {} },
  "drift-without-flat": { files: one(counts(body, (view) => 2000 - 15 * view)), params: {} },
  "bad-rays": { files: one(withBadRays(counts(body, () => 2000))), params: {} },
  stripes: {
    files: one(mapRays(noisy(body), (value, _, detector) => value + gains[detector])),
    params: { input: { removeStripes: true } },
  },
  "hardened-disc": {
    files: one(
      withNoise(
        mapRays(exact(holedDisc), (value) => value - 0.12 * value ** 2),
        0.005,
        random,
      ),
    ),
    params: { input: { beamHardening: "disc" }, image: { support: "disc" } },
  },
  truncated: { files: one(noisy(enlarged(body, 1.9))), params: {} },
  "stack-with-selections": {
    files: countsStack(6),
    params: { input: { slices: { start: 1, step: 2 }, views: { start: 1, step: 2 } } },
  },
  "stack-of-fans": {
    files: {
      sinogram: npy(asStack([body, holedDisc].map((it) => noisy(it, { fan, angles: evenAngles(24, 360) })))),
    },
    params: { geometry: { ...fan, angles: { start: 0, stop: 360 } } },
  },
  "off-centre": { files: one(noisy(body, { center: 22.3 })), params: {} },
  fbp: { files: one(exact(hill, { angles: evenAngles(60) })), params: { algorithm: { method: "fbp" } } },
};

const brief = { algorithm: { maxIterations: 6 } };

/** Requests that fill the store. */
export const storeRequests = {
  slice: {
    files: { ...plainScan, reference: image(imageOf(body, detectors)) },
    params: { label: "a slice, Ø 4 µm", ...brief },
  },
  stack: { files: countsStack(3), params: { ...brief, image: { size: 20, pixelSize: 2 } } },
  /** The outline is not round, which shows only once the values are read. */
  failing: { files: one(exact([[1, 0.8, 0.3, 0, 0, 0]])), params: { image: { support: "disc" } } },
  /** All is left to `auto`, so only the stored plan can tell how the rest is to be solved. */
  halfDone: { files: countsStack(4), params: {} },
  bare: { files: plainScan, params: {} },
  endless: {
    files: plainScan,
    params: {
      image: { size: 64, pixelSize: 0.6 },
      algorithm: {
        preset: "paper",
        method: "plain",
        operator: "symmetric-art",
        epsilon: 0,
        maxIterations: 100_000,
      },
    },
  },
} satisfies Record<string, Request>;
