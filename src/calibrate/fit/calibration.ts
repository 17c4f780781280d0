// Forward selection: the explanation that gains most for its freedom joins the model, until none gains more than chance.
import { descend, probe, promiseOf } from "./descent.ts";
import { type Cause, explanationOf, explanations } from "./explanations.ts";
import type { Change } from "./model.ts";
import { bestOf, type Trial, tryOut } from "./trial.ts";
import {
  beats,
  type Calibration,
  chanceOf,
  excessOf,
  type Finding,
  gainOf,
  isSuspect,
  MARGINS,
} from "./verdicts.ts";

/** So many of the most promising explanations are followed to their end, if they promise this share of the first. */
const RIVALS = { count: 3, share: 0.25 };
/** A pliant explanation can only lead by far if its first step takes this share of the squared misfit. */
const PLIANT_PROMISE = 0.4;
/** Leaps, and other readings of the array, are tried from this share of what a sound scan may leave. */
export const LEAP_SHARE = 0.6;
const MOST_FINDINGS = 5;

/** The best trial under some explanations at once. */
export function fitted(start: Trial, causes: Cause[]): Trial {
  const changesAt = (trial: Trial, isRefitted: boolean): Change[] =>
    causes
      .map(explanationOf)
      .flatMap((one) => (!!one.isRefitted === isRefitted && one.change?.(trial)) || []);
  const steady = changesAt(start, false);
  return descend(start, (trial) => [...steady, ...changesAt(trial, true)]);
}

/** An explanation's first step or best leap, and what that gains beyond chance. */
interface Candidate {
  cause: Cause;
  start: Trial;
  promise: number;
}

function candidateOf(cause: Cause, before: Trial, mayLeap: boolean, mayHop: boolean): Candidate {
  const { change, leaps, hops, freedom } = explanationOf(cause);
  const models = [...((mayLeap && leaps?.(before)) || []), ...((mayHop && hops?.(before)) || [])];
  const start = bestOf([before, ...models.map((model) => tryOut(before.copy, model))]);
  const gain =
    start === before && change
      ? promiseOf(before, probe(before, change(before)))
      : gainOf({ before, after: start });
  return { cause, start, promise: gain - chanceOf(before, freedom(before)) / 2 };
}

/** Whether a finding is to be preferred to one that has no more freedom. */
function isBetter({ cause, after, before }: Finding, simpler: Finding): boolean {
  const [own, other] = [explanationOf(cause), explanationOf(simpler.cause)];
  if (own.freedom(before) === other.freedom(before) && own.isPliant === other.isPliant)
    return beats(after, simpler.after);
  return beats(
    after,
    simpler.after,
    own.isPliant && !other.isPliant ? MARGINS.pliant : MARGINS.simpler,
    own.freedom(before),
  );
}

/** A first step takes about a third of what an explanation gains. Where little is left, only a fault is worth following. */
function leastPromise(cause: Cause, before: Trial): number {
  const lead = isSuspect(before) || !explanationOf(cause).isRefitted ? MARGINS.joins : MARGINS.many;
  return (excessOf(before) * lead) / (1 + lead) / 3;
}

function nextFinding(before: Trial, open: Cause[], found: Finding[], mayLeap: boolean): Finding | undefined {
  const causes = Object.keys(explanations) as Cause[];
  const candidates = causes
    .map((cause) => candidateOf(cause, before, mayLeap, found.length === 0 && open.includes(cause)))
    .filter(({ cause, promise }) => promise > leastPromise(cause, before));
  const stiff = candidates
    .filter(({ cause }) => !explanationOf(cause).isPliant)
    .sort((a, b) => b.promise - a.promise);
  const isRival = (candidate: Candidate): boolean =>
    explanationOf(candidate.cause).isPliant
      ? stiff.length === 0 || candidate.promise > PLIANT_PROMISE * before.misfit ** 2
      : stiff.indexOf(candidate) < RIVALS.count && candidate.promise > RIVALS.share * stiff[0].promise;
  const rivals = candidates.filter(isRival).flatMap(({ cause, start }) => {
    // With whatever moves rays, an open centre is fitted anew, as is a centre or a range found before. A skip also frees the range.
    const guessed = [
      ...open.filter((other) => other === "center"),
      ...(cause === "skip" ? (["range"] as const) : []),
      ...found.map((one) => one.cause).filter((other) => other === "center" || other === "range"),
    ];
    const { isShading, freedom } = explanationOf(cause);
    const after = fitted(start, [...new Set([cause, ...(isShading ? [] : guessed)])]);
    return beats(after, before, MARGINS.joins, freedom(before)) ? [{ cause, before, after }] : [];
  });
  // The explanations are listed with the simpler ones first.
  return rivals.length > 0
    ? rivals.reduce((best, rival) => (isBetter(rival, best) ? rival : best))
    : undefined;
}

/** All that the residual of a first trial says is wrong with its model. `open` are the numbers that nobody stated. */
export function calibrate(start: Trial, open: Cause[], known: Finding[] = []): Calibration {
  const [first, findings] = [known[0]?.before ?? start, [...known]];
  let [last, mayLeap] = [start, isSuspect(start, LEAP_SHARE)];
  while (findings.length < MOST_FINDINGS) {
    const finding = nextFinding(last, open, findings, mayLeap);
    if (!finding) break;
    findings.push(finding);
    last = finding.after;
    // What follows a slight finding is slighter still. A grave one may have hidden the right leap.
    if (!isSuspect(last) && gainOf(finding) < MARGINS.few * excessOf(last)) break;
    mayLeap = isSuspect(last, LEAP_SHARE) && gainOf(finding) > MARGINS.many * excessOf(last);
  }
  return { first, last, findings };
}
