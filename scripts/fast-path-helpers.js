// What the code that fast-paths.js writes refers to. It is bundled with the source.

export const nothing = undefined;

/** `items.flatMap(map)`, or without a function `items.flat()`, for arrays without holes. */
export function flatMap(items, map) {
  const all = [];
  for (let index = 0, { length } = items; index < length; index++) {
    const mapped = map ? map(items[index], index, items) : items[index];
    if (Array.isArray(mapped)) for (let place = 0; place < mapped.length; place++) all.push(mapped[place]);
    else all.push(mapped);
  }
  return all;
}
