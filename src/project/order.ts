export const byBytes = (a: string, b: string): number => Buffer.compare(Buffer.from(a), Buffer.from(b));

export const isNumbered = (name: string): boolean => /^\d/.test(name);

/** By the number that a name starts with. Names without one come last. */
export function byNumber(a: string, b: string): number {
  const [first, second] = [a, b].map((name) => /^\d+/.exec(name)?.[0]);
  if (first === undefined || second === undefined) return Number(!first) - Number(!second) || byBytes(a, b);
  return Number(BigInt(first) - BigInt(second)) || byBytes(a, b);
}
