/** What all warnings of one code share. */
export interface WarningKind<Values> {
  /** A note tells what was worked out or mended. A doubt says that the image may be wrong. */
  grade: "note" | "doubt";
  /** The parameters that it concerns. One with none goes by the files, the slices or the fit of its own job. */
  keys: string[];
  say(values: Values): string;
}

const kindOf =
  (grade: "note" | "doubt") =>
  <Values = void>(keys: string[], words: string | ((values: Values) => string)): WarningKind<Values> => ({
    grade,
    keys,
    say: typeof words === "string" ? () => words : words,
  });

export const note = kindOf("note");
export const doubt = kindOf("doubt");

export const angleKeys = ["geometry.angles", "geometry.angleUnit"];
export const shiftKeys = ["input.align", "input.shifts"];
export const distanceKeys = ["geometry.sourceToOrigin", "geometry.sourceToDetector"];
export const lengthKeys = ["geometry.unit", "geometry.detectorSpacing", ...distanceKeys];

export const percent = (share: number): string => `${+(100 * share).toPrecision(2)} %`;

/** " in views 3 to 7, 9", or nothing for an empty list. */
export function inViews(views: number[]): string {
  const starts = views.filter((view, i) => views[i - 1] !== view - 1);
  const ends = views.filter((view, i) => views[i + 1] !== view + 1);
  const runs = starts.map((start, i) => (ends[i] > start ? `${start} to ${ends[i]}` : `${start}`));
  const more = runs.length > 6 ? " and others" : "";
  return views.length > 0
    ? ` in view${views.length > 1 ? "s" : ""} ${runs.slice(0, 6).join(", ")}${more}`
    : "";
}

/** "View 3 was", or "Views 3, 4 were". */
export function subject(noun: string, indices: number[]): string {
  if (indices.length === 1) return `${noun} ${indices[0]} was`;
  const more = indices.length > 8 ? ` and ${indices.length - 8} more` : "";
  return `${noun}s ${indices.slice(0, 8).join(", ")}${more} were`;
}
