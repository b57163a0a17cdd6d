const MOST_SUGGESTIONS = 3;
const MOST_EDITS = 2;

/** Whether at most `edits` insertions, removals or replacements turn one text into the other. */
function isNear(left: string, right: string, edits: number): boolean {
  if (Math.abs(left.length - right.length) > edits) return false;
  let same = 0;
  while (same < left.length && left[same] === right[same]) same++;
  if (same === left.length || same === right.length) return true;
  return (
    edits > 0 &&
    (isNear(left.slice(same + 1), right.slice(same + 1), edits - 1) ||
      isNear(left.slice(same + 1), right.slice(same), edits - 1) ||
      isNear(left.slice(same), right.slice(same + 1), edits - 1))
  );
}

/** The keys that `wanted` may be a slip for, nearest first. A missing scope counts as a slip. */
export function nearKeys(wanted: string, keys: string[]): string[] {
  const text = wanted.toLowerCase();
  const near = new Set(keys.filter((key) => key.toLowerCase().endsWith(`/${text}`)));
  for (let edits = 0; edits <= Math.min(MOST_EDITS, text.length / 2); edits++) {
    for (const key of keys) if (isNear(text, key.toLowerCase(), edits)) near.add(key);
  }
  return [...near].slice(0, MOST_SUGGESTIONS);
}
