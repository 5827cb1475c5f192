const FOLD_ABOVE = 5;
const IN_FULL = 2;
const AS_ONE_LINE = 5;

export interface Folding<Item> {
  /** Items with the same key fold together. One without a key never folds. */
  readonly keyOf: (item: Item) => string | undefined;
  readonly inFull: (item: Item) => string;
  readonly asOneLine: (item: Item) => string;
  /** Introduces the folded part of a group. */
  readonly heading: (first: Item, folded: number) => string;
}

/** Blocks of text in the order of the items. A large group is gathered where its first item stood. */
export function fold<Item>(items: readonly Item[], folding: Folding<Item>): string[] {
  const groups = new Map<string | undefined, Item[]>();
  for (const item of items) {
    const key = folding.keyOf(item);
    if (key === undefined) continue;
    const group = groups.get(key) ?? [];
    group.push(item);
    groups.set(key, group);
  }
  const shown = new Set<readonly Item[]>();
  return items.flatMap((item) => {
    const group = groups.get(folding.keyOf(item)) ?? [];
    if (group.length <= FOLD_ABOVE) return [folding.inFull(item)];
    if (shown.has(group)) return [];
    shown.add(group);
    return [...group.slice(0, IN_FULL).map(folding.inFull), foldedBlock(item, group.slice(IN_FULL), folding)];
  });
}

function foldedBlock<Item>(first: Item, rest: readonly Item[], { heading, asOneLine }: Folding<Item>): string {
  const lines = rest.slice(0, AS_ONE_LINE).map((item) => `  - ${asOneLine(item)}`);
  if (rest.length > AS_ONE_LINE) lines.push(`  ... and ${rest.length - AS_ONE_LINE} more`);
  return [heading(first, rest.length), ...lines].join('\n');
}
