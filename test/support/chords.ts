/** The mean chord of a disc over a pixel of width 1, whose middle is `offset` from the disc's. So every view holds the same mass. */
export function meanChord(radius: number, offset: number) {
  const areaUpTo = (edge: number) => {
    const t = Math.max(-radius, Math.min(radius, edge));
    return t * Math.sqrt(radius ** 2 - t ** 2) + radius ** 2 * Math.asin(t / radius);
  };
  return areaUpTo(offset + 0.5) - areaUpTo(offset - 0.5);
}
