// Which of the numbers in a series' names is the angle, if any is.
import type { ScanMetadata } from "../../contract/arrays.ts";
import { isEven } from "../text/series.ts";
import { distanceFromCounting, type NameField, type Numbered } from "./name-numbers.ts";

export interface AngleField extends NameField {
  unit?: ScanMetadata["angleUnit"];
  /** Whether it could as well be a clock's reading, or another number could as well be the angle. */
  isDoubtful: boolean;
}

const unitAfter = /^[-_ ]?(?:(°|deg(?:rees?|s)?|grad)|(rad(?:ians?|s)?))(?![a-z])/i;
const wordBefore =
  /(?:(deg(?:rees?)?)|angle|(?<![a-z])(?:ang|theta|phi|omega|tilt|rot|rotation|winkel))[-_ =[(]*$/i;
const otherUnitAfter = /^[-_ ]?([mµun]?[sm]|sec|min|h|k|c|ke?v|[mu]a|hz|[km]?pa|k?n)(?![a-z])/i;
const otherWordBefore = /(?<![a-z])([txyze]|time|temp|exp|exposure|pos|energy|height|slice)[-_ =]*$/i;
const maxDegrees = 720;

/** Whether ascending values go round a half turn or a whole one, as nearly as their gaps allow. */
function spansTurn(sorted: number[], halfTurn: number): boolean {
  const span = sorted[sorted.length - 1] - sorted[0];
  const slack = Math.min((3 * span) / sorted.length + halfTurn / 100, halfTurn / 4);
  return [halfTurn, 2 * halfTurn].some((turn) => span > turn - slack && span < turn + halfTurn / 100);
}

/** `counter` is the number that orders the files, if one does. */
export function angleFieldOf(
  group: Numbered[],
  fields: NameField[],
  counter?: NameField,
): AngleField | undefined {
  const found = fields.flatMap((field) => {
    const { at, values, distinct } = field;
    const [before, after] = [group[0].pieces[at - 1], group[0].pieces[at + 1]];
    const [unitWord, word] = [unitAfter.exec(after), wordBefore.exec(before)];
    const hasDecimals = group.some(({ pieces }) => /\d\D\d/.test(pieces[at]));
    const [least, most] = [distinct[0], distinct[distinct.length - 1]];
    const isInRange = Math.max(-least, most) <= maxDegrees;
    const isInOnes = !hasDecimals && 4 * distanceFromCounting(distinct) <= distinct.length;
    const counts = isInOnes && (least >= 0 || most <= 0);
    // A number with few values tells exposures apart, and large whole ones may be hundredths of a degree.
    if (distinct.length < Math.max(3, Math.sqrt(group.length)) || !(hasDecimals || isInRange)) return [];
    if (unitWord || (word && !counts)) {
      const unit = unitWord?.[2] ? "rad" : unitWord || word?.[1] ? "deg" : undefined;
      return { ...field, unit, isDoubtful: !unit && !hasDecimals && most > 360, isNamed: true } as const;
    }

    if (counts || otherUnitAfter.test(after) || otherWordBefore.test(before)) return [];
    const unit = hasDecimals && spansTurn(distinct, Math.PI) ? "rad" : "deg";
    const isTurn = unit === "rad" || spansTurn(distinct, 180);
    const isBesideCounter = counter !== undefined && counter !== field;
    // Whole numbers by themselves may count every n-th frame.
    const isAngleLike = hasDecimals || least < 0 || (isBesideCounter && isTurn);
    if (!isAngleLike || (!isTurn && most - least < 45)) return [];
    const order = [...values.keys()].sort(
      (a, b) => (counter ?? field).values[a] - (counter ?? field).values[b],
    );
    const rises = order.every((file, i) => i === 0 || values[file] >= values[order[i - 1]]);
    if (!isInRange && least > maxDegrees) return [];
    const mayBeTime = rises && !isTurn && least >= 0 && (isBesideCounter || !isEven(distinct, 3));
    const isDoubtful = !isInRange || isInOnes || mayBeTime;
    return { ...field, unit, isDoubtful, isNamed: false } as const;
  });
  const named = found.filter(({ isNamed }) => isNamed);
  const [best, rival] = (named.length > 0 ? named : found).toSorted((a, b) => +a.isDoubtful - +b.isDoubtful);
  return best && { ...best, isDoubtful: best.isDoubtful || rival?.isDoubtful === false };
}
