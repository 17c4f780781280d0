import type { Span } from "../../contract/arrays.ts";
import type { ImageFacts } from "../../contract/outputs.ts";

/** An image to write, whose values are read when they are needed. */
export interface ImageSource {
  image: ImageFacts;
  /** Some rows of one page. */
  read(page: number, rows: Span): Float32Array;
}
