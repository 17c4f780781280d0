// Laminography of a few beads, with a prior of your own: few voxels hold anything. It needs no service.
import { describeScanner, openProjector } from "proxtomo";

const scanner = describeScanner([12, 32, 32], {
  geometry: { slant: 35, angles: { start: 0, stop: 360 } },
  image: { size: 32, depth: 12 },
});
const projector = openProjector(scanner);
const beads = new Float32Array(12 * 32 * 32).map((_, voxel) => Number(voxel % 97 === 0));
const rays = projector.forward(beads);

const priors = {
  none: (x: Float32Array) => x,
  // The proximal step of the sum of the values, which are kept from falling below 0.
  sparse: (x: Float32Array, beta: number) => x.map((value) => Math.max(value - beta, 0)),
};
for (const [name, prox] of Object.entries(priors)) {
  const { image } = projector.superiorize(rays, {
    prox,
    algorithm: {
      preset: "paper",
      acceptance: false,
      beta0: 0.05,
      gamma: 0.9,
      maxIterations: 40,
      bounds: { min: 0 },
    },
  });
  const error = Math.hypot(...image.map((value, voxel) => value - beads[voxel])) / Math.hypot(...beads);
  console.log(`${name}: error ${error.toFixed(3)}`);
}
projector.close();
