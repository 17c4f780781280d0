import { decimalNumber, quote } from "../../contract/text.ts";
import type { InputFile } from "../array/bytes.ts";
import { damaged } from "../errors.ts";

/** Headers and data are both padded to whole blocks. */
export const blockBytes = 2880;
const cardBytes = 80;
const maxBlocks = 512;

/** Cards of 80 characters up to one that says END: a keyword of 8, "= ", a value and perhaps "/" and a comment. */
export class FitsHeader {
  /** Where the data start. */
  readonly end: number;
  private readonly values = new Map<string, string>();

  constructor(file: InputFile, start: number) {
    let end = start;
    do {
      if (end - start === maxBlocks * blockBytes) throw damaged("a FITS header does not end");
      end += blockBytes;
    } while (this.addCards(file.read(end - blockBytes, blockBytes).toString("latin1")));
    this.end = end;
  }

  text(keyword: string): string | undefined {
    const value = this.values.get(keyword);
    return value && (/^\s*'([^']*)'/.exec(value)?.[1] ?? value.split("/")[0]).trim();
  }

  number(keyword: string): number | undefined {
    const text = this.text(keyword);
    if (!text) return undefined;
    const spelled = text.replace(/d/i, "e");
    if (decimalNumber.test(spelled) && Number.isFinite(Number(spelled))) return Number(spelled);
    throw damaged(`its FITS header gives ${quote(text)} for ${keyword}`);
  }

  count(keyword: string, fallback?: number): number {
    const value = this.number(keyword) ?? fallback;
    if (value !== undefined && Number.isSafeInteger(value) && value >= 0) return value;
    throw damaged(`its FITS header gives no count for ${keyword}`);
  }

  /** Whether the header goes on after this block. */
  private addCards(block: string): boolean {
    for (let at = 0; at < blockBytes; at += cardBytes) {
      const keyword = block.slice(at, at + 8).trim();
      if (keyword === "END") return false;
      if (block[at + 8] === "=" && !this.values.has(keyword)) {
        this.values.set(keyword, block.slice(at + 9, at + cardBytes));
      }
    }
    return true;
  }
}
