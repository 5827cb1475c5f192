import { distance } from 'fastest-levenshtein';

const MIN_FRAGMENT = 3;

/** A sentence to append to a message, with its leading space, or nothing if no choice is close. */
export function didYouMean(word: string, choices: readonly string[]): string {
  const typed = folded(word);
  const ranked = choices
    .map((choice) => ({ choice, name: folded(choice), edits: distance(typed, folded(choice)) }))
    .sort((a, b) => a.edits - b.edits);
  // Two swapped letters count as two edits.
  const allowed = typed.length <= 4 ? 1 : Math.max(2, Math.floor(typed.length / 4));
  const best =
    ranked.find(({ name, edits }) => edits <= allowed || (edits === 2 && sorted(name) === sorted(typed))) ??
    ranked.find(({ name }) => typed.length >= MIN_FRAGMENT && name.includes(typed));
  return best ? ` Did you mean "${best.choice}"?` : '';
}

function folded(word: string): string {
  return word.toLowerCase().replace(/[-_\s]/g, '');
}

function sorted(word: string): string {
  return word.split('').sort().join('');
}
