import type { Regularizer } from "./regularizer.ts";

/** These act on each voxel alone. */
const pointwise = {
  keys: [],
  halo: 0,
  buffers: () => 0,
  scratch: () => 0,
  flattens: false,
  suitsSubsets: false,
};

/** φ = ‖x‖₁ and y = sign(x) · max(|x| − β, 0), which is x less its projection on [−β, β]. */
export const l1Proximal: Regularizer = {
  ...pointwise,
  scale: (shift, { attenuation }) => 0.1 * shift * attenuation,
  on: ({ workspace, imageUnit }) => ({
    value({ values }) {
      let sum = 0;
      for (let n = 0; n < values.length; n++) sum += Math.abs(values[n]);
      return sum * imageUnit;
    },
    prox(x, beta, y) {
      workspace.overLines("clamp", y.address, x.address, -beta / imageUnit, beta / imageUnit, 0);
      workspace.overLines("combine", y.address, 1, x.address, -1, y.address);
    },
  }),
};

/** φ = ½‖x‖² and y = x / (1 + β). */
export const l2Proximal: Regularizer = {
  ...pointwise,
  scale: (shift) => 0.1 * shift,
  on: ({ workspace, imageUnit }) => ({
    value: (x) => 0.5 * workspace.overLines("squaredDistance", x.address, 0) * imageUnit ** 2,
    prox: (x, beta, y) => workspace.overLines("combine", y.address, 1 / (1 + beta), x.address, 0, x.address),
  }),
};

/** φ = the number of pixels that are not 0, and y = x where |x| exceeds √(2β). The paper prints the threshold β. */
export const l0Proximal: Regularizer = {
  ...pointwise,
  // The threshold is a fifth of the attenuation at most.
  scale: (shift, { attenuation }) => 0.4 * Math.min(shift, 0.05) * attenuation ** 2,
  on: ({ imageUnit }, { preset }) => ({
    value({ values }) {
      let count = 0;
      for (let n = 0; n < values.length; n++) count += Number(values[n] !== 0);
      return count;
    },
    prox({ values }, beta, { values: kept }) {
      const threshold = (preset === "paper" ? beta : Math.sqrt(2 * beta)) / imageUnit;
      for (let n = 0; n < values.length; n++) kept[n] = Math.abs(values[n]) > threshold ? values[n] : 0;
    },
  }),
};
