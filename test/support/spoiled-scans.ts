// Seeded scans of ellipsoids with exact line integrals, and ways to spoil them. It shares no code with the product.
import type { Params } from "../../src/contract/params.ts";
import { type Random, randomSource } from "./scans.ts";

/** [value, a, b, c, x, y, z, turn], in units of the field's radius. */
type Body = number[];

function drawObject({ uniform }: Random, shape: string): Body[] {
  const grains = Array.from({ length: Math.floor(uniform(4, 10)) }, () => {
    const [a, b, way] = [uniform(0.04, 0.2), uniform(0.04, 0.2), uniform(0, 7)];
    const offset = uniform(0.05, 0.55 - Math.max(a, b));
    return [
      uniform() < 0.3 ? -0.25 : uniform(0.3, 1.5),
      a,
      b,
      uniform(0.1, 0.3),
      offset * Math.cos(way),
      offset * Math.sin(way),
      uniform(-0.08, 0.08),
      uniform(0, 3),
    ];
  });
  const host =
    shape === "round"
      ? [1, 0.78, 0.78, 0.3, 0, 0, 0, 0]
      : [
          1,
          uniform(0.65, 0.75),
          uniform(0.5, 0.65),
          0.3,
          uniform(-0.08, 0.08),
          uniform(-0.08, 0.08),
          0,
          uniform(0, 3),
        ];
  const zoom = shape === "truncated" ? uniform(1.5, 1.9) : 1;
  return [host, ...grains].map(([value, a, b, c, x, y, z, turn]) => [
    value,
    zoom * a,
    zoom * b,
    c,
    zoom * x,
    zoom * y,
    z,
    turn,
  ]);
}

export function drawScan(seed: number) {
  const random = randomSource(seed);
  const { uniform, pick } = random;
  const beam = ["parallel", "fan", "parallel", "cone", "parallel"][seed % 5];
  const shape = ["oval", "round", "oval", "truncated"][seed % 4];
  const detectors = beam === "cone" ? 56 : pick([80, 96, 128, 160]);
  const span = beam !== "parallel" ? pick([360, -360]) : pick([180, 180, 360]);
  return {
    ...{ seed, beam, shape, detectors, span, rows: beam === "cone" ? 20 : 1 },
    views: Math.round(uniform(60, beam === "cone" ? 100 : 300)),
    bodies: drawObject(random, shape),
    center: (detectors - 1) / 2 + pick([0, uniform(-0.03, 0.03) * detectors]),
    distance: beam === "parallel" ? 0 : uniform(1.6, 4) * detectors,
    photons: Math.round(10 ** uniform(3.3, 5)),
    peak: uniform(1, 2.5),
    hasAngles: uniform() < 0.5,
  };
}
export type DrawnScan = ReturnType<typeof drawScan>;

/** How a scan departs from its drawing. Each function gets the number of a view. */
export interface Fault {
  /** The view's place in the turn, counted in steps. */
  place?(view: number): number;
  shift?(view: number): number;
  bodies?(view: number): Body[];
  /** What is read for the line integral p. `earlier` is what the detector read in the view before. */
  value?(p: number, view: number, detector: number, earlier: number): number;
  geometry?: Params["geometry"];
  hasAngles?: boolean;
}

function chord([value, a, b, c, x, y, z, turn]: Body, from: number[], way: number[]) {
  const [cos, sin] = [Math.cos(turn), Math.sin(turn)];
  const [px, py, pz] = [
    ((from[0] - x) * cos + (from[1] - y) * sin) / a,
    ((from[1] - y) * cos - (from[0] - x) * sin) / b,
    (from[2] - z) / c,
  ];
  const [dx, dy, dz] = [(way[0] * cos + way[1] * sin) / a, (way[1] * cos - way[0] * sin) / b, way[2] / c];
  const [square, along] = [dx * dx + dy * dy + dz * dz, px * dx + py * dy + pz * dz];
  const inside = along * along - square * (px * px + py * py + pz * pz - 1);
  return inside > 0
    ? (2 * value * Math.sqrt(inside * (way[0] ** 2 + way[1] ** 2 + way[2] ** 2))) / square
    : 0;
}

/** Counts with their flat field, and the parameters that their owner would give. */
export function scanned(scan: DrawnScan, fault: Fault = {}) {
  const { views, rows, detectors, span, center, distance, photons } = scan;
  const [radius, { normal }] = [detectors / 2, randomSource(scan.seed + 1e6)];
  const scale = scaleOf(scan) * radius;
  const values = new Float32Array(views * rows * detectors);
  const read = new Float64Array(rows * detectors);
  for (let view = 0, i = 0; view < views; view++) {
    const angle = ((fault.place?.(view) ?? view) * span * Math.PI) / views / 180;
    const [cos, sin, bodies] = [Math.cos(angle), Math.sin(angle), fault.bodies?.(view) ?? scan.bodies];
    for (let pixel = 0; pixel < rows * detectors; pixel++, i++) {
      const [d, z] = [pixel % detectors, (Math.floor(pixel / detectors) - (rows - 1) / 2) / radius];
      let p = 0;
      for (const part of [-1 / 4, 1 / 4]) {
        const t = (d + part - center - (fault.shift?.(view) ?? 0)) / radius;
        const from = [t * cos, t * sin, z];
        const lean = distance && radius / distance;
        const way = [lean * t * cos - sin, lean * t * sin + cos, lean * z];
        for (const body of bodies) p += (scale * chord(body, from, way)) / 2;
      }
      read[pixel] = fault.value?.(p, view, d, view > 0 ? read[pixel] : p) ?? p;
      const mean = photons * Math.exp(-read[pixel]);
      values[i] = Math.max(Math.round(mean + Math.sqrt(mean) * normal()), 1);
    }
  }
  const frame = rows > 1 ? [rows, detectors] : [detectors];
  const geometry: Params["geometry"] = {
    ...(distance > 0 && {
      type: scan.beam as "fan" | "cone",
      sourceToOrigin: distance,
      sourceToDetector: distance,
    }),
    ...((fault.hasAngles ?? scan.hasAngles) && { angles: { start: 0, stop: span } }),
    ...fault.geometry,
  };
  const flat = { shape: frame, values: new Float32Array(rows * detectors).fill(photons) };
  return { files: { sinogram: { shape: [views, ...frame], values }, flat }, params: { geometry } };
}

/** The attenuation, for each detector's width, of a body whose value is 1. */
const scaleOf = ({ peak, bodies, detectors }: DrawnScan) => peak / (1.2 * bodies[0][1] * detectors);

/** ‖image − truth‖ / ‖truth‖ in the circle that the detector sees. Of a cone, the middle half of the slices counts. */
export function errorOf(scan: DrawnScan, { image, shape }: { image: Float32Array; shape: number[] }) {
  const { rows, detectors, bodies } = scan;
  const [size, radius] = [shape[shape.length - 1], detectors / 2];
  let [error, norm] = [0, 0];
  for (let n = 0; n < image.length; n++) {
    const [x, y, z] = [
      (n % size) - (size - 1) / 2,
      (size - 1) / 2 - (Math.floor(n / size) % size),
      Math.floor(n / size ** 2) - (rows - 1) / 2,
    ];
    if (Math.hypot(x, y) > 0.9 * radius || Math.abs(z) > rows / 4) continue;
    let truth = 0;
    for (const [value, a, b, c, cx, cy, cz, turn] of bodies) {
      const [cos, sin] = [Math.cos(turn), Math.sin(turn)];
      for (let k = 0; k < 9; k++) {
        const [dx, dy] = [
          (x + ((k % 3) - 1) / 3) / radius - cx,
          (y + (Math.floor(k / 3) - 1) / 3) / radius - cy,
        ];
        if (
          ((dx * cos + dy * sin) / a) ** 2 + ((dy * cos - dx * sin) / b) ** 2 + ((z / radius - cz) / c) ** 2 <
          1
        )
          truth += (value * scaleOf(scan)) / 9;
      }
    }
    error += (image[n] - truth) ** 2;
    norm += truth ** 2;
  }
  return Math.sqrt(error / norm);
}

type Spoil = (scan: DrawnScan, random: Random) => Fault;
const someView = ({ views }: DrawnScan, { uniform }: Random) => Math.round(uniform(0.25, 0.75) * views);
const share = ({ views }: DrawnScan, part: number) => Math.round(part * views);
const series = (length: number, draw: () => number) => Array.from({ length }, draw);

export const spoils: Record<string, Spoil> = {
  "another range": ({ span }, { uniform }) => {
    const factor = uniform(215, 320) / Math.abs(span);
    return { place: (view) => factor * view, hasAngles: false };
  },
  "runs on too far": (_, { uniform }) => {
    const factor = uniform(1.03, 1.08);
    return { place: (view) => factor * view, hasAngles: false };
  },
  "lost frames": (scan, random) => {
    const [at, lost] = [someView(scan, random), share(scan, random.uniform(0.04, 0.08))];
    return {
      place: (view) => ((view + (view < at ? 0 : lost)) * scan.views) / (scan.views + lost),
      hasAngles: false,
    };
  },
  "a late start": (scan, { uniform }) => {
    const idle = share(scan, uniform(0.05, 0.09));
    return { place: (view) => (Math.max(view - idle, 0) * scan.views) / (scan.views - idle) };
  },
  "a slip": (scan, random) => {
    const [at, size] = [someView(scan, random), random.uniform(0.025, 0.05) * scan.detectors];
    return { shift: (view) => (view < at ? 0 : size) };
  },
  jitter: ({ views, detectors }, { normal }) => {
    const shifts = series(views, () => 0.015 * detectors * normal());
    return { shift: (view) => shifts[view] };
  },
  "a dip of the beam": (scan, random) => {
    const [at, depth] = [someView(scan, random), random.uniform(0.2, 0.8)];
    return { value: (p, view) => p + (Math.abs(view - at) < 0.06 * scan.views ? depth : 0) };
  },
  "flats among the views": (scan, random) => {
    const at = someView(scan, random);
    return { value: (p, view) => (view >= at && view < at + share(scan, 0.025) ? 0 : p) };
  },
  "a scale for each view": ({ views }, { uniform }) => {
    const gains = series(views, () => uniform(0.8, 1.2));
    return { value: (p, view) => gains[view] * p };
  },
  "a wrong centre": ({ center, detectors }, { pick }) => ({
    geometry: { center: center + pick([-0.025, 0.025]) * detectors },
  }),
  hardening: ({ peak }, { uniform }) => {
    const k = uniform(0.3, 0.8) / peak;
    return { value: (p) => Math.log1p(k * p) / k };
  },
  stripes: ({ detectors }, { uniform, pick }) => {
    const levels = series(detectors, () => (uniform() < 0.06 ? pick([-1, 1]) * uniform(0.04, 0.12) : 0));
    return { value: (p, _, d) => p + levels[d] };
  },
  swelling: ({ bodies, views }, { uniform }) => {
    const growth = uniform(0.06, 0.12);
    return {
      bodies: (view) =>
        bodies.map((body) =>
          body.map((n, i) => ([1, 2, 4, 5].includes(i) ? n * (1 + growth * (view / views - 0.5)) : n)),
        ),
    };
  },
};

/** Ways that no explanation of the calibration was shaped on. */
export const unseenSpoils: Record<string, Spoil> = {
  "grains that move": (scan, random) => {
    const at = someView(scan, random);
    const moved = scan.bodies.map((body, n) =>
      n % 2 ? body.with(4, body[4] + 0.15).with(5, body[5] - 0.1) : body,
    );
    return { bodies: (view) => (view < at ? scan.bodies : moved) };
  },
  "an uneven stage": ({ views }, { uniform }) => {
    const [size, waves] = [uniform(0.02, 0.04) * views, uniform(1.5, 4)];
    return { place: (view) => view + size * Math.sin((2 * Math.PI * waves * view) / views) };
  },
  afterglow: ({ views }, { uniform }) => {
    const kept = Math.exp(-1 / (uniform(0.03, 0.06) * views));
    return { value: (p, _, __, earlier) => -Math.log((1 - kept) * Math.exp(-p) + kept * Math.exp(-earlier)) };
  },
  "frames sorted as text": ({ views }) => {
    const order = [...Array(views).keys()].sort();
    return { place: (view) => order[view] };
  },
};

export const faultOf = (scan: DrawnScan, spoil: Spoil) => spoil(scan, randomSource(scan.seed + 2e6));
