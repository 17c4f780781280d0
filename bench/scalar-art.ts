import type { Setup } from "../test/support/setups.ts";

/** A ray within the image: its first line's offset, its position there, and the steps between lines. */
class Ray {
  offset = 0;
  lines = 0;
  along = 0;
  across = 0;
  position = 0.5;
  slope = 0.5;
  length = 0.5;
}

function integrate(
  pixels: Float32Array,
  { offset, lines, along, across, position, slope, length }: Ray,
): number {
  let sum = 0;
  for (let n = 0, line = offset, u = position; n < lines; n++, line += along, u += slope) {
    const k = u | 0;
    const pixel = line + k * across;
    const near = pixels[pixel];
    sum += near + (u - k) * (pixels[pixel + across] - near);
  }
  return sum * length;
}

function spread(
  pixels: Float32Array,
  { offset, lines, along, across, position, slope }: Ray,
  value: number,
  size: number,
): void {
  for (let n = 0, line = offset, u = position; n < lines; n++, line += along, u += slope) {
    const k = u | 0;
    const far = value * (u - k);
    const pixel = line + k * across;
    if (k > 0) pixels[pixel] += value - far;
    if (k < size) pixels[pixel + across] += far;
  }
}

function squaredNorm({ lines, position, slope, length }: Ray, size: number): number {
  let sum = 0;
  for (let n = 0, u = position; n < lines; n++, u += slope) {
    const k = u | 0;
    if (k >= 1 && k <= size) sum += (1 - (u - k)) ** 2;
    if (k < size) sum += (u - k) ** 2;
  }
  return sum * length ** 2;
}

/**
 * The baseline: parallel-beam ART in scalar JavaScript, ray by ray, as fast as we can write it. Rows' norms
 * are computed once, each ray is clipped to the image, and a border of zeros spares the tests at the edges.
 */
export class ScalarArt {
  readonly #geometry: Setup;
  readonly #pitch: number;
  readonly #pixels: Float32Array;
  readonly #weights: Float64Array;

  constructor(geometry: Setup) {
    this.#geometry = geometry;
    // An odd number of cache lines, so that a column does not crowd into a few sets of the cache.
    this.#pitch = 16 * (Math.ceil((geometry.size + 3) / 16) | 1);
    this.#pixels = new Float32Array(this.#pitch ** 2);
    this.#weights = new Float64Array(geometry.angles.length * geometry.detectors);
    this.#eachRay((ray, index) => {
      const squared = squaredNorm(ray, geometry.size);
      this.#weights[index] = squared >= geometry.pixelSize ** 2 ? 1 / squared : 0;
    });
  }

  sweep(sinogram: Float32Array): void {
    const pixels = this.#pixels;
    this.#eachRay((ray, index) => {
      const value = (sinogram[index] - integrate(pixels, ray)) * this.#weights[index] * ray.length;
      spread(pixels, ray, value, this.#geometry.size);
    });
    for (let n = 0; n < pixels.length; n++) if (pixels[n] < 0) pixels[n] = 0;
  }

  residual(sinogram: Float32Array): number {
    let sum = 0;
    this.#eachRay((ray, index) => {
      sum += (sinogram[index] - integrate(this.#pixels, ray)) ** 2;
    });
    return Math.sqrt(sum);
  }

  #eachRay(visit: (ray: Ray, index: number) => void): void {
    const { angles, detectors, detectorSpacing, center, size, pixelSize } = this.#geometry;
    const middle = (size - 1) / 2;
    const ray = new Ray();
    for (let view = 0; view < angles.length; view++) {
      const [cos, sin] = [Math.cos(angles[view]), Math.sin(angles[view])];
      const byRows = Math.abs(cos) >= Math.abs(sin);
      const slope = byRows ? sin / cos : cos / sin;
      const shift = detectorSpacing / pixelSize / (byRows ? cos : -sin);
      ray.slope = slope;
      ray.length = pixelSize * Math.hypot(1, slope);
      [ray.along, ray.across] = byRows ? [this.#pitch, 1] : [1, this.#pitch];
      for (let d = 0; d < detectors; d++) {
        // Positions count from the border, so the image lies between 0 and size + 1.
        const start = 1 + middle + (d - center) * shift - middle * slope;
        const enter = -start / slope;
        const leave = (size + 1 - start) / slope;
        const first = Math.max(0, Math.ceil(Math.min(enter, leave)));
        const last = Math.min(size - 1, Math.floor(Math.max(enter, leave)));
        ray.lines = last >= first ? (last - first + 1) | 0 : 0;
        ray.offset = ((first + 1) * ray.along) | 0;
        ray.position = start + first * slope;
        visit(ray, view * detectors + d);
      }
    }
  }
}
