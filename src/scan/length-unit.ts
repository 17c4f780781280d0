import type { LengthUnit, ScanMetadata } from "../contract/arrays.ts";
import type { Params } from "../contract/params.ts";
import { invalidParameter } from "../contract/problem.ts";
import type { Beam } from "../geometry/circle.ts";
import { type Guess, noted, sure } from "./guess.ts";

export const metres: Record<LengthUnit, number> = { nm: 1e-9, um: 1e-6, mm: 1e-3, cm: 1e-2, m: 1 };

type LengthKey = "detectorSpacing" | "sourceToOrigin" | "sourceToDetector";

/** The unit that all lengths are in, if it is known. Nothing is converted, so two units never meet unremarked. */
export function resolveUnit(
  { geometry = {}, image = {} }: Params,
  metadata: ScanMetadata,
  beam: Beam,
): Guess<LengthUnit | undefined> {
  const [given, own] = [geometry.unit, metadata.unit];
  if (!own || given === own) return sure(given);
  const keys: LengthKey[] = beam.fan
    ? ["detectorSpacing", "sourceToOrigin", "sourceToDetector"]
    : ["detectorSpacing"];
  const stored = { detectorSpacing: metadata.detectorSpacing, ...metadata.fan };
  const taken = keys.filter((key) => geometry[key] === undefined && stored[key] !== undefined);
  const foreign = keys.filter((key) => !taken.includes(key) && (geometry[key] ?? 1) !== stored[key]);
  if (taken.length === 0) return sure(given ?? (foreign.length === 0 ? own : undefined));

  const list = (unit: LengthUnit): string =>
    taken
      .map((key) => `geometry.${key} ${+(((stored[key] ?? 1) * metres[own]) / metres[unit]).toPrecision(7)}`)
      .join(", ");
  if (!given) {
    if (foreign.length === 0) return sure(own);
    const others = foreign.map((key) => `geometry.${key} ${geometry[key] ?? "1 (the default)"}`).join(", ");
    return noted(own, "unit-assumed", { unit: own, stored: list(own), given: others });
  }
  const conflict = `geometry.unit is "${given}", but the file gives ${list(own)} in ${own}, and nothing is converted.`;
  const remedy = `To work in ${given}, give ${list(given)}. To work in ${own}, leave geometry.unit out.`;
  const hasOwnLengths =
    taken.length < keys.length || image.pixelSize !== undefined || typeof image.support === "object";
  if (hasOwnLengths) throw invalidParameter(`${conflict} ${remedy}`);
  return noted(given, "unit-relabelled", { unit: given, conflict, remedy });
}
