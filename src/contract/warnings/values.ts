// What is said of a scan's values, and of their corrections.
import { doubt, inViews, lengthKeys, note, subject } from "./kind.ts";

const openBeamKeys = ["input.openBeam", "input.kind"];
const phaseKeys = ["input.phaseRetrieval", ...lengthKeys];

export const valueWarnings = {
  "kind-guessed": note<{ kind: string; isFitted?: boolean }>(["input.kind"], (v) =>
    v.isFitted
      ? `An image fits the values far better as ${v.kind}, so they were taken so. Set input.kind to say otherwise.`
      : v.kind === "line-integrals"
        ? 'The tilt series was taken as line integrals, which grow with thickness as a dark-field (HAADF) signal does. For bright-field images, set input.kind to "counts".'
        : `The values fall where the object is, so they were taken as ${v.kind} and their logarithm was taken. If they are line integrals, set input.kind to "line-integrals".`,
  ),
  "kind-doubtful": doubt(
    ["input.kind"],
    'The values are whole numbers and never fall to 0. They were taken as line integrals, since they are highest in the middle. If they are counts, send a flat field or set input.kind to "counts"; if not, set it to "line-integrals".',
  ),
  "open-beam-estimated": note<{ openBeam: number }>(
    openBeamKeys,
    (v) =>
      `There is no flat field, so the open beam was estimated as ${v.openBeam} from the brightest rays. Send a flat field or set input.openBeam for exact values.`,
  ),
  "open-beam-doubtful": doubt<{ whiteLevel: number; seen?: number }>(openBeamKeys, (v) =>
    v.seen === undefined
      ? `The file's white level, ${v.whiteLevel}, is not above the dark level, so it was not used. Send a flat field or set input.openBeam to say otherwise.`
      : `The file's white level was used as the open beam, ${v.whiteLevel}, but the brightest rays read about ${+v.seen.toPrecision(3)}. The frames may have been rescaled since. Send a flat field or set input.openBeam to say otherwise.`,
  ),
  "negative-line-integrals": doubt(
    ["input.kind", "algorithm.bounds"],
    "The line integrals are mostly negative, and the image is kept at or above algorithm.bounds.min. If they are log(I / I₀), negate them; to keep negative values, set that bound to null.",
  ),
  "counts-wrapped": doubt<{ range: number; isMended: boolean }>(["input.wrapAround", "input.kind"], (v) =>
    v.isMended
      ? `Counts above ${v.range / 2 - 1} seem to have overflowed a signed integer type, so ${v.range} was added to the negative values. Store the counts unsigned, or set input.wrapAround to 0 to keep the values.`
      : `Neighbouring values leap by almost ${v.range}, as when counts overflow their integer type and start again from its bottom. Such rays spoil the image. Export the scan in a wider type, or take it with a shorter exposure.`,
  ),
  saturated: doubt<{ part: "views" | "flats"; share: number; ceiling: number }>(
    ["input.kind"],
    (v) =>
      `The detector was saturated: up to ${Math.ceil(100 * v.share)} % of a row's readings in the ` +
      (v.part === "views"
        ? `views are cut off at ${v.ceiling}. The object's thin parts and its rim read as air, and all values are too low. Take the scan again with a shorter exposure.`
        : `flat frames are cut off at ${v.ceiling}. The rays there read too bright, which draws rings and lowers the values. Take the flat frames again with a shorter exposure.`),
  ),
  "flats-followed": note<{ times: number }>(
    ["input.flatViews"],
    (v) =>
      `The flats were taken at ${v.times === 2 ? "two" : v.times} times, so each view was divided by the beam as it was between them. Set input.flatViews to [0] to take their mean.`,
  ),
  "blocked-views": note<{ views: number[] }>(
    [],
    (v) => `${subject("View", v.views)} left out as blocked, without beam or without data.`,
  ),
  "dead-detectors": note<{ columns: number[] }>(
    ["input.dropBadRays", "input.detectors"],
    (v) => `${subject("Detector", v.columns)} left out as dead or stuck.`,
  ),
  "bad-rays": note<{ count: number; rays: number; kind: string }>(
    [],
    (v) =>
      `${v.count} of ${v.rays} rays were left out, as their values are ${v.kind === "line-integrals" ? "not finite (NaN or infinite)" : "dead (not above the dark field), not finite"} or wild outliers.`,
  ),
  "beam-drift": note<{ air: number }>(
    ["input.correctDrift"],
    (v) =>
      `The air beside the object reads about ${+v.air.toPrecision(2)} instead of 0, as when the beam drifts, so each view was levelled. Set input.correctDrift to false to keep the values.`,
  ),
  "views-levelled": note<{ course: "gains" | "offsets"; views: number[] }>(
    ["input.viewLevels"],
    (v) =>
      `${v.course === "gains" ? "The object shows too faintly or too strongly" : "The beam has another strength"}${inViews(v.views) || " from view to view"}. That was undone, and any view without the object was left out. Set input.viewLevels to {} to keep the values.`,
  ),
  "views-rescaled": doubt(
    ["input.viewLevels"],
    "Each view has a scale of its own. They were brought to one, but all values of the image may be off by a common factor. Export the views with one scale.",
  ),
  "hardening-undone": note<{ coefficient: number }>(
    ["input.beamHardening"],
    (v) =>
      `The views agree far better if the beam hardened, so each line integral p became p + ${v.coefficient} p². Set input.beamHardening to [0,1] to keep the values.`,
  ),
  "stripes-found": note(
    ["input.removeStripes"],
    "Some detectors read differently from those beside them, which draws rings or arcs around the axis. That was taken out. Set input.removeStripes to false to keep the values.",
  ),
  "phase-retrieved": note<{ outcome: string }>(
    phaseKeys,
    (v) =>
      `${v.outcome}. Raise input.phaseRetrieval.deltaBeta if fringes remain, and lower it if edges blur.`,
  ),
  "phase-filter-idle": doubt<{ outcome: string; remedy: string }>(
    phaseKeys,
    (v) => `${v.outcome}, so it changes next to nothing. ${v.remedy}.`,
  ),
};
