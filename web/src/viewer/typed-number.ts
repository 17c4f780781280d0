import { decimalNumber } from "../../../src/contract/text.ts";

/** The number in a box, or NaN. A comma counts as the point, since many phones' keypads offer nothing else. */
export function typedNumber(text: string): number {
  const plain = text.trim().replace(",", ".");
  return decimalNumber.test(plain) && Number.isFinite(Number(plain)) ? Number(plain) : Number.NaN;
}
