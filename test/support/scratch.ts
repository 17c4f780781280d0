import { tmpdir } from "node:os";
import { join } from "node:path";

/** Where a test file may write. It is empty when the file begins, and removed when it ends. */
export const folder = join(tmpdir(), `proxtomo-scratch-${crypto.randomUUID()}`);
