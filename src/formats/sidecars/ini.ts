import { quote } from "../../contract/text.ts";
import { unusable } from "../errors.ts";
import { cellValue, type DecimalMark } from "../text/cells.ts";

interface Setting {
  key: string;
  value: string;
  line: number;
}

/** What a number must be, in the words of the error. */
const demands = {
  "a number": (value: number): boolean => Number.isFinite(value),
  "a positive number": (value: number): boolean => value >= 1e-9 && value <= 1e9,
  "a whole number above 0": (value: number): boolean => Number.isInteger(value) && value > 0,
};
type Demand = keyof typeof demands;

/** Text of `[sections]` with `key=value` lines. Names match whatever their case, spaces and punctuation. */
export class Ini {
  private readonly sections = new Map<string, Setting[]>();
  private readonly mark: DecimalMark | undefined;

  constructor(text: string) {
    let settings: Setting[] = [];
    for (const [index, untrimmed] of text.split("\n").entries()) {
      const line = untrimmed.trim();
      const [equals, title] = [line.indexOf("="), /^\[([^\]=]*)\]/.exec(line)?.[1]];
      if (title !== undefined) {
        settings = this.sections.get(plain(title)) ?? [];
        this.sections.set(plain(title), settings);
      } else if (equals > 0 && !/^([;#]|\/\/)/.test(line)) {
        const value = line.slice(equals + 1).trim();
        const key = line.slice(0, equals).trim();
        settings.push({ key, value: /^"(.*)"$/.exec(value)?.[1] ?? value, line: index + 1 });
      }
    }
    this.mark = prevailingMark([...this.sections.values()].flat());
  }

  has(title: string): boolean {
    return this.sections.has(plain(title));
  }

  section(title: string): IniSection {
    return new IniSection(this.sections.get(plain(title)) ?? [], this.mark);
  }
}

/** Each method takes a key's spellings, and gives undefined if none has a value. */
export class IniSection {
  constructor(
    private readonly settings: Setting[],
    private readonly mark: DecimalMark | undefined,
  ) {}

  has(...keys: string[]): boolean {
    return this.find(keys).length > 0;
  }

  text(...keys: string[]): string | undefined {
    return this.agreed(keys, ({ value }) => value);
  }

  number(...keys: string[]): number | undefined {
    return this.agreed(keys, (setting) => this.parse(setting, "a number"));
  }

  length(...keys: string[]): number | undefined {
    return this.agreed(keys, (setting) => this.parse(setting, "a positive number"));
  }

  count(...keys: string[]): number | undefined {
    return this.agreed(keys, (setting) => this.parse(setting, "a whole number above 0"));
  }

  private find(keys: string[]): Setting[] {
    const wanted = keys.map(plain);
    return this.settings.filter(({ key, value }) => value !== "" && wanted.includes(plain(key)));
  }

  /** A key may recur in its section, but not with another value. */
  private agreed<T>(keys: string[], read: (setting: Setting) => T): T | undefined {
    const [first, ...others] = this.find(keys);
    if (!first) return undefined;
    const value = read(first);
    const other = others.find((setting) => read(setting) !== value);
    if (other) throw refusal(first, `but ${quote(other.value)} in line ${other.line}. Remove the wrong one`);
    return value;
  }

  private parse(setting: Setting, demand: Demand): number {
    const [text] = setting.value.split(/\s[;#]/, 1).map((part) => part.trim());
    const [pointed, withComma] = [cellValue(text, "."), cellValue(text, ",")];
    const ownMark = text.includes(",") ? "," : ".";
    const hasTwoReadings = pointed !== undefined && withComma !== undefined && /[.,]/.test(text);
    if (hasTwoReadings && ownMark !== (this.mark ?? ownMark)) {
      throw refusal(
        setting,
        `while its other numbers have the decimal mark "${this.mark}". Use that, and group no digits`,
      );
    }
    const value = (ownMark === "," ? (withComma ?? pointed) : (pointed ?? withComma)) ?? NaN;
    if (!demands[demand](value)) throw refusal(setting, `which is not ${demand}. Correct it`);
    return value;
  }
}

function refusal({ key, value, line }: Setting, fault: string): Error {
  return unusable("invalid-metadata", `gives ${quote(value)} for ${quote(key)} in line ${line}, ${fault}.`);
}

function plain(name: string): string {
  return (
    name
      .toLowerCase()
      // Windows-1252's µ is no UTF-8, and is lost in decoding.
      .replace(/[µμ]|\ufffd(?=m\b)/g, "u")
      .replace(/[^a-z0-9]/g, "")
  );
}

/** The mark of most decimals. A version such as 1.8 keeps its point in any locale. */
function prevailingMark(settings: Setting[]): DecimalMark | undefined {
  const count = (pattern: RegExp): number => settings.filter(({ value }) => pattern.test(value)).length;
  const lead = count(/^-?\d+\.\d+$/) - count(/^-?\d+,\d+$/);
  if (lead === 0) return undefined;
  return lead > 0 ? "." : ",";
}
