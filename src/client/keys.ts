/** Browsers offer `crypto.randomUUID` on secure origins only, which a service on a lab's network seldom is. */
export function newIdempotencyKey(): string {
  return crypto.getRandomValues(new BigUint64Array(2)).join("-");
}
