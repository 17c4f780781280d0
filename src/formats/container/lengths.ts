import type { LengthUnit } from "../../contract/arrays.ts";

const units: { unit: LengthUnit; nanometres: number; spelled: RegExp }[] = [
  { unit: "nm", nanometres: 1, spelled: /^(nm|nanomet(er|re)s?)$/i },
  { unit: "um", nanometres: 1e3, spelled: /^([uµμ]m|microns?|micromet(er|re)s?)$/i },
  { unit: "mm", nanometres: 1e6, spelled: /^(mm|millimet(er|re)s?)$/i },
  { unit: "cm", nanometres: 1e7, spelled: /^(cm|centimet(er|re)s?)$/i },
  { unit: "m", nanometres: 1e9, spelled: /^(m|met(er|re)s?)$/i },
];

/** The unit that a `units` attribute names, if it is one of ours. */
export function lengthUnitIn(text = ""): LengthUnit | undefined {
  return units.find(({ spelled }) => spelled.test(text.trim()))?.unit;
}

export function convertLength(value: number, from: LengthUnit, to: LengthUnit): number {
  const [a, b] = [from, to].map((name) => units.find(({ unit }) => unit === name)?.nanometres ?? NaN);
  return a >= b ? value * (a / b) : value / (b / a);
}
