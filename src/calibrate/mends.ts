// What the calibration found wrong with the values, as the parameters that mend it. What was stated stays.

import type { Params } from "../contract/params.ts";
import type { Warning } from "../contract/problem.ts";
import { warning } from "../contract/warnings/index.ts";
import { centerIn } from "../geometry/circle.ts";
import { bridgeGaps, stepsOf } from "../numerics/series.ts";
import { extremes, MEDIAN_DEVIATE, meanSquare, median, variance } from "../numerics/statistics.ts";
import type { Row } from "../preprocess/step.ts";
import { rowGeometries } from "../preprocess/stripes/remove.ts";
import type { Guess } from "../scan/guess.ts";
import { noted, sure } from "../scan/guess.ts";
import type { Scan } from "../scan/scan.ts";
import { circleOfScan } from "../scan/scan.ts";
import { indicesOf } from "../scan/selection.ts";
import { statedModel } from "./angles.ts";
import type { Calibrated } from "./draft.ts";
import { copyOfRow } from "./draft.ts";
import { fitted } from "./fit/calibration.ts";
import type { Course } from "./fit/model.ts";
import { inGroups, type Trial, tryOut } from "./fit/trial.ts";
import type { Finding } from "./fit/verdicts.ts";
import { beats, gainOf, isSuspect, MARGINS } from "./fit/verdicts.ts";
import { hasStripes, hasWideStripes } from "./values/stripes.ts";

/** A view that shows less of the object than this is left out. */
const LEAST_SHOWN = 0.25;
/** A view stands out by so many standard deviations, and by this share of the greatest departure. */
const OUTLIER = { deviations: 4, share: 0.2 };

/** The views in which a course departs from its usual value. None stand out if most of them do. */
export function viewsApart({ copy, model }: Trial, course: Course): number[] {
  const values = inGroups(copy, model[course]);
  const usual = median(values);
  const departures = values.map((value) => Math.abs(value - usual));
  const least = Math.max(
    (OUTLIER.deviations * median(departures)) / MEDIAN_DEVIATE,
    OUTLIER.share * extremes(departures).max,
  );
  return copy.groups.flatMap((group, view) => (departures[view] > least ? group : []));
}

const short = (value: number): number => +value.toFixed(4) || 0;

/** Each view's gain and offset, fitted once more with every view on its own. The usual view keeps its values. */
function levelsOf(
  { after }: Finding,
  courses: ("gains" | "offsets")[],
): Guess<NonNullable<Params["input"]>["viewLevels"]> {
  const [copy, { signal }] = [after.copy.ungrouped(), after.copy];
  // Views that are dark throughout look truncated, and a wide image would keep a part of their offsets.
  const [own, narrow] = [...new Set([after.model.isWide, false])].map((isWide) =>
    fitted(tryOut(copy, { ...after.model, isWide, order: undefined }), courses),
  );
  const trial = narrow && !beats(own, narrow) ? narrow : own;
  const departures = (course: "gains" | "offsets"): Float64Array => {
    const [values, apart] = [trial.model[course], new Set(viewsApart(trial, course))];
    // The image trades slow changes with the course. So views that stand out are held against their neighbours.
    const usual =
      apart.size > 0
        ? values.map((value, view) => (apart.has(view) ? Number.NaN : value))
        : values.slice().fill(median(inGroups(copy, values)));
    bridgeGaps(usual);
    return values.map((value, view) =>
      course === "gains" ? value / usual[view] : (value - usual[view]) * signal,
    );
  };
  const levels = {
    gains: Array.from(departures("gains"), (gain) => (gain < LEAST_SHOWN ? 0 : short(gain))),
    offsets: Array.from(departures("offsets"), short),
  };
  const warnings = courses.map((course) => {
    const views = viewsApart(trial, course);
    return course === "gains" && views.length === 0
      ? warning("views-rescaled")
      : warning("views-levelled", { course, views });
  });
  return { value: Object.fromEntries(courses.map((course) => [course, levels[course]])), warnings };
}

/**
 * A bend changes all of the image's values, and the views hold it only weakly: it also shrinks what coarse pixels leave,
 * and truncated views can't tell it from the object's shape. So it must explain most of the misfit, and nearly all beyond noise.
 */
function isSurelyHardened(finding: Finding): boolean {
  const { misfit, copy, model } = finding.after;
  const isPlain = gainOf(finding) > Math.max(misfit ** 2, MARGINS.many * (misfit ** 2 - copy.noise ** 2));
  return isPlain && model.bend[0] > 0 && !model.isWide;
}

export function mendsOf({ params, shifts }: Scan, faults: Finding[]): Guess<Params> {
  const { input: given = {} } = params;
  const [input, warnings]: [NonNullable<Params["input"]>, Warning[]] = [{}, []];
  const last = (...causes: Finding["cause"][]): Finding | undefined =>
    faults.findLast(({ cause }) => causes.includes(cause));

  // A sample that moves shows a row other matter in each view, which passes for gains.
  const isSteady = !(last("shifts") || (given.align && !shifts));
  const levelled = last("gains", "offsets");
  if (levelled && isSteady && !given.viewLevels) {
    const found = levelsOf(
      levelled,
      (["gains", "offsets"] as const).filter((course) => last(course)),
    );
    input.viewLevels = found.value;
    warnings.push(...found.warnings);
  }
  const hardening = last("hardening");
  if (hardening && isSurelyHardened(hardening) && given.beamHardening === undefined) {
    const { model, copy } = hardening.after;
    input.beamHardening = [0, 1, +(model.bend[0] / copy.signal).toPrecision(3)];
    warnings.push(warning("hardening-undone", { coefficient: input.beamHardening[2] }));
  }
  if (last("shifts") && given.align === undefined && !shifts) input.align = true;
  return { value: { input }, warnings };
}

/** Takes stripes out where no object could cause them. That is known only about the right axis. */
export function planStripes(
  placed: Scan,
  { scan, rows: [{ index, sinogram }], faults, calibration }: Calibrated,
): Guess<Params> {
  const has = (cause: Finding["cause"]): boolean => faults.some((fault) => fault.cause === cause);
  const { removeStripes, stripeKinds } = placed.params.input ?? {};
  const geometry =
    removeStripes === undefined &&
    !(has("center") && scan.center !== undefined) &&
    rowGeometries(placed)?.(index);
  if (!geometry) return sure({});
  // Wide stripes show as what opposite rays disagree on, so those must agree otherwise.
  const isWide =
    has("stripes") ||
    (!!calibration &&
      faults.length === 0 &&
      !isSuspect(calibration.first) &&
      hasWideStripes(sinogram, geometry));
  if (!isWide && !hasStripes(sinogram, geometry)) return sure({});
  return noted(
    { input: { removeStripes: true, stripeKinds: stripeKinds ?? (isWide ? "all" : "narrow") } },
    "stripes-found",
  );
}

/** Whether matter beyond the detector explains more of a row than all else that is left. Otherwise a margin would fill with errors. */
export function earnsMargin(scan: Scan, { index, sinogram }: Row): boolean {
  const copy = copyOfRow(scan, sinogram, indicesOf(scan.views));
  if (!copy) return true;
  const model = { ...statedModel(scan, copy), center: Float64Array.of(centerIn(circleOfScan(scan), index)) };
  const [narrow, wide] = [false, true].map((isWide) => tryOut(copy, { ...model, isWide }));
  return beats(wide, narrow, MARGINS.few);
}

/** Doubts an alignment that nobody asked for if it found a slow motion, which can't be wholly told from another shape. */
export function doubtMotion({ shifts }: Scan): Warning[] {
  // Of jitter, successive values correlate by no more than chance: 1 / √n is one standard deviation.
  const isSlow = (series: Float64Array): boolean =>
    1 - meanSquare(stepsOf(series)) / (2 * variance(series)) > OUTLIER.deviations / Math.sqrt(series.length);
  if (!shifts || ![shifts.columns, shifts.rows].some(isSlow)) return [];
  const steps = stepsOf(shifts.columns).map(Math.abs);
  const least = Math.max((OUTLIER.deviations * median(steps)) / MEDIAN_DEVIATE, extremes(steps).max / 2);
  return [
    warning("sample-moved", {
      views: [...steps.keys()].filter((view) => steps[view] > least).map((view) => view + 1),
    }),
  ];
}
