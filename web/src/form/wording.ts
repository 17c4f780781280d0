import { type Passage, splitAtKeys } from "../../../src/contract/key-mentions.ts";
import { allFields, fieldAt } from "./fields.ts";

/** Messages also name parameters that the form shows as several fields. */
const labels = new Map([
  ...allFields.map(({ key, label }) => [key, label] as const),
  ["input.phaseRetrieval", "Phase retrieval"],
  ["input.shifts", "Column and row shifts"],
  ["algorithm.bounds", "Least and greatest value"],
]);

/** A value that follows a key at once, as in ` to "cone"` or ` is true`. */
const valueAfterKey = /^(?<link>:? (?:to |is )?)(?:"(?<quoted>[\w-]+)"|(?<flag>true|false|null)\b)/;

/** A message in the form's words: a field's label for its key, and a choice's name for its value. */
export function inOwnWords(message: string): Passage[] {
  return splitAtKeys(message, [...labels.keys()]).map(({ text, key }, index, passages) => {
    if (key) return { key, text: labels.get(key) ?? text };
    const { link, quoted, flag } = valueAfterKey.exec(text)?.groups ?? {};
    const choices = new Map(Object.entries(fieldAt(passages[index - 1]?.key)?.choices ?? {}));
    const choice = flag === "null" ? "none" : choices.get(quoted ?? flag);
    const worded = choice ? text.replace(valueAfterKey, `${link}“${choice}”`) : text;
    return {
      text: worded
        .replace(/\bsinogram part\b/g, "scan")
        .replace(/\b(flat|dark|angles) part\b(?!')/g, "$1 file"),
    };
  });
}
