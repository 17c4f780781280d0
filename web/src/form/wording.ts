import { type Passage, splitAtKeys } from "../../../src/contract/key-mentions.ts";
import { allFields, fieldAt } from "./fields.ts";

/** Stands for the JSON, where alone a key can be unknown. */
export const jsonKey = "json";

/** Messages also name parameters that the form shows as several fields. */
const labels = new Map([
  ...allFields.map(({ key, label }) => [key, label] as const),
  ["input.raw", "Raw shape and type"],
  ["input.phaseRetrieval", "Phase retrieval"],
  ["input.shifts", "Column and row shifts"],
  ["input.viewLevels", "View gains and offsets"],
  ["algorithm.bounds", "Least and greatest value"],
]);

const isWithin = (key: string, outer: string): boolean => `${key}.`.startsWith(`${outer}.`);

/** The keys of a message that name a part of one field's value, as `input.views.step` does. */
function partsIn(message: string): Map<string, string> {
  const dotted = message.match(/\b(input|geometry|image|algorithm|job)(\.\w+){2,}/g) ?? [];
  return new Map(
    dotted.flatMap((key) => {
      const field = allFields.find((one) => key !== one.key && isWithin(key, one.key));
      return field ? [[key, `${field.label} (${key.slice(field.key.length + 1).replaceAll(".", " ")})`]] : [];
    }),
  );
}

/** A value that follows a key at once, as in ` to "cone"` or ` is true`. */
const valueAfterKey = /^(?<link>:? (?:to |is )?)(?:"(?<quoted>[\w-]+)"|(?<flag>true|false|null)\b)/;

const unknownKey = "The JSON has the unknown key";

/** Phrases for programs, and what a person at the form needs in their place. */
const phrases: [RegExp, string][] = [
  [/\bparams\S* has the unknown key/g, unknownKey],
  [/ The keys are [\w, ]+\./g, ""],
  [/ It belongs in params\.(\w+)\./g, ' It belongs in "$1".'],
  [/ GET \/v1\/recipes lists yours\./, " Choose another in job.recipe."],
  [/ DELETE removes it\./, ""],
  [/ Send yours as "Authorization: Bearer KEY"\./, " Check the key, or ask the service’s operator for one."],
  [/^(body\.)?sources\.sinogram\b/, "The scan’s path"],
  [/^(?:body\.)?sources\.(\w+)/, "The path of the $1"],
  [/\bset it to null\b/g, "set it to “none”"],
];

const plain = (message: string): string =>
  phrases.reduce((text, [phrase, own]) => text.replace(phrase, own), message);

/** A message in the form's words: a field's label for its key, and a choice's name for its value. */
export function inOwnWords(message: string): Passage[] {
  const names = new Map([...labels, ...partsIn(message)]);
  return splitAtKeys(plain(message), [...names.keys()]).map(({ text, key }, index, passages) => {
    if (key) return { key, text: names.get(key) ?? text };
    const { link, quoted, flag } = valueAfterKey.exec(text)?.groups ?? {};
    const choices = new Map(Object.entries(fieldAt(passages[index - 1]?.key)?.choices ?? {}));
    const choice = flag === "null" ? "none" : choices.get(quoted ?? flag);
    const worded = choice ? text.replace(valueAfterKey, `${link}“${choice}”`) : text;
    return {
      text: worded
        .replace(
          /^\[(\d+)\](?:\.(\w+))?/,
          (_, at, part) => ` (item ${Number(at) + 1}${part ? `, ${part}` : ""})`,
        )
        .replace(/\bsinogram part\b/g, "scan")
        .replace(/\b(flat|dark|angles) part\b(?!')/g, "$1 file"),
    };
  });
}

/** The sentences of a message that name this field, in the form's words. */
export function sentencesAbout(key: string, message: string): string | undefined {
  const isAbout = (passage: Passage): boolean =>
    passage.key
      ? isWithin(passage.key, key) || isWithin(key, passage.key)
      : key === jsonKey && passage.text.includes(unknownKey);
  const sentences = plain(message).split(/(?<=[.?]) (?=[A-Z]|\w+\.\w)/);
  const own = sentences.map(inOwnWords).filter((passages) => passages.some(isAbout));
  return own.map((passages) => passages.map(({ text }) => text).join("")).join(" ") || undefined;
}
