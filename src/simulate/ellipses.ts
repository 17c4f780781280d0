import type { Ellipse } from "../contract/simulation.ts";

/** Maps a vector to the frame in which the ellipse is the unit circle. */
export function toUnitCircle({ a, b, angle = 0 }: Ellipse): [number, number, number, number] {
  const cos = Math.cos((angle * Math.PI) / 180);
  const sin = Math.sin((angle * Math.PI) / 180);
  return [cos / a, sin / a, -sin / b, cos / b];
}

/** The sum of the ellipses at the centre of each pixel of an image that spans −1 to 1. */
export function sampleEllipses(ellipses: Ellipse[], size: number): Float32Array {
  const image = new Float64Array(size * size);
  const coordinate = (index: number): number => (2 * index + 1) / size - 1;
  for (const ellipse of ellipses) {
    const [ux, uy, vx, vy] = toUnitCircle(ellipse);
    for (let i = 0; i < size; i++) {
      const y = -coordinate(i) - (ellipse.y ?? 0);
      for (let j = 0; j < size; j++) {
        const x = coordinate(j) - (ellipse.x ?? 0);
        if ((ux * x + uy * y) ** 2 + (vx * x + vy * y) ** 2 <= 1) image[i * size + j] += ellipse.value;
      }
    }
  }
  // Values that should cancel leave a trace of rounding.
  const trace = 1e-12 * ellipses.reduce((sum, { value }) => sum + Math.abs(value), 0);
  for (let n = 0; n < image.length; n++) if (Math.abs(image[n]) < trace) image[n] = 0;
  return new Float32Array(image);
}
