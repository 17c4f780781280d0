// Holds an orbit that was stated against its own data.
import type { Warning } from "../../contract/problem.ts";
import { warning } from "../../contract/warnings/index.ts";
import { percent } from "../../contract/warnings/kind.ts";
import { rms } from "../../numerics/statistics.ts";
import { movingRays } from "./copy.ts";
import type { Knob, Rig } from "./rig.ts";
import { fittedOrbit, isBetter, leastOf, type OrbitTrial, pixelsOf, tryOrbit } from "./trial.ts";

/** Another orbit is named if it gains this multiple of what it leaves. */
export const CLEAR_LEAD = 1;

/** And if it moves the rays by this share of the copy's pixel. */
const SHOWS = 1 / 4;

/** What sound scans leave of what changes from view to view: shares of the noise, of the signal and of its motion. */
const SOUND = { noise: 1.3, signal: 0.012, motion: 0.08 };

/** The share of the signal that a trial leaves, with a level forgiven for each pixel. */
const leftOf = ({ residual, copy }: OrbitTrial): number =>
  rms(movingRays(residual, copy.views.length, copy.columns.count));

export const isPoor = (trial: OrbitTrial): boolean =>
  leftOf(trial) > Math.hypot(SOUND.noise * trial.copy.noise, SOUND.signal, SOUND.motion * trial.copy.motion);

/** The rigs in which some of the signs that were stated are the other way round. */
function resigned({ scan, rig }: OrbitTrial): Rig[] {
  const reverse =
    (what: Rig["reversed"][number]) =>
    (own: Rig): Rig => ({
      ...own,
      reversed: own.reversed.includes(what)
        ? own.reversed.filter((other) => other !== what)
        : [...own.reversed, what],
    });
  const negations = (["slant", "helixFeed"] as const)
    .filter((knob) => rig[knob])
    .map(
      (knob) =>
        (own: Rig): Rig => ({ ...own, [knob]: -own[knob] }),
    );
  const changes = scan.vectors
    ? (["rows", "columns", "turn"] as const).map(reverse)
    : [...negations, reverse("turn")];
  const rigs = [rig];
  for (const change of changes) rigs.push(...rigs.map(change));
  return rigs.slice(1);
}

const short = (value: number): number => +value.toPrecision(3);

function wordsFor({ rig, scan }: OrbitTrial, { rig: given }: OrbitTrial): string {
  const knobs = (["center", "centerRow", "tilt", "slant", "helixFeed"] as const).filter(
    (knob) => rig[knob] !== given[knob],
  );
  if (!scan.vectors) {
    const turn = `${rig.reversed}` === `${given.reversed}` ? [] : ["geometry.angles with the opposite sign"];
    return `another orbit fits far better: give ${[...knobs.map((knob) => `geometry.${knob} ${+rig[knob].toFixed(2)}`), ...turn].join(" and ")}`;
  }
  const reversals = {
    rows: "negate the step to the next row",
    columns: "negate the step to the next column",
    turn: "list the views in the reverse order",
  };
  const moves = knobs.map(
    (knob) =>
      `move each detector's middle by ${short(given[knob] - rig[knob])} ${knob === "center" ? "columns" : "rows"}`,
  );
  return `other vectors fit far better: ${[...moves, ...rig.reversed.map((what) => reversals[what])].join(", and ")}`;
}

/** A doubt, if the trial fits poorly, or clearly worse than with another sign or another value of one of these numbers. */
export function doubtOrbit(trial: OrbitTrial, stated: Knob[]): Warning[] {
  const pixels = pixelsOf(trial);
  const refitted = stated
    .map((knob) => ({ knob, other: fittedOrbit(trial, [knob]) }))
    .filter(({ knob, other }) => Math.abs(other.rig[knob] - trial.rig[knob]) > SHOWS * pixels[knob]);
  const others = [
    ...resigned(trial).map((rig) => tryOrbit({ ...trial, rig })),
    ...refitted.map(({ other }) => other),
  ];
  // Of those that fit about alike, as mirror images do, the first has the fewest changes.
  const best = others.find((other) => !isBetter(leastOf(others), other, CLEAR_LEAD / 4));
  const causes = best && isBetter(best, trial, CLEAR_LEAD) ? [wordsFor(best, trial)] : [];
  if (causes.length === 0 && !isPoor(trial)) return [];
  const untried = [
    trial.scan.vectors
      ? "the vectors are not those of these frames: check their order, their unit and geometry.type"
      : "the orbit is another: check geometry.angles and the distances",
    "the sample changed or moved during the scan: select a part of the views",
    "the values are not line integrals of one object: check input.kind, the flat field and input.beamHardening",
  ];
  const finding = `On this orbit ${percent(trial.misfit)} of the binned data stay unexplained, where noise accounts for ${percent(trial.copy.noise)}.`;
  return [warning("poor-fit", { finding, causes: [...causes, ...untried] })];
}
