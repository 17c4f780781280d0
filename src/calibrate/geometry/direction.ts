import type { Angles } from "../../scan/angles.ts";
import { type Guess, noted, sure } from "../../scan/guess.ts";

function negated({ angles, ...unit }: Angles): Angles {
  // 0 − 0 is 0, where −0 would not survive JSON.
  if (Array.isArray(angles)) return { ...unit, angles: angles.map((angle) => 0 - angle) };
  return { ...unit, angles: { ...angles, start: 0 - angles.start, stop: 0 - angles.stop } };
}

/**
 * A fan's angles with the sign that the data show: `direction` is −1 for the opposite one, and absent if they show
 * none. Only an open sign is changed. In a fan, unlike a parallel beam, the wrong one does more than mirror the image.
 */
export function guessDirection(
  angles: Angles,
  direction: number | undefined,
  isOpen: boolean,
): Guess<Angles> {
  if (direction === 1 || (direction === undefined && !isOpen)) return sure(angles);
  if (direction === undefined) return noted(angles, "direction-assumed");
  const cause = "the stage turned the other way: give geometry.angles with the opposite sign";
  return isOpen
    ? noted(negated(angles), "direction-reversed")
    : noted(angles, "direction-doubtful", { cause });
}
