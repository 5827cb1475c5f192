import { expect, test } from 'vitest';
import { exampleOf } from '../../src/prove/world/patterns.js';

test.each([
  '^[a-z]+-[a-z0-9]+$',
  '^#[0-9a-f]{6}$',
  '^[A-Z]{2,3}-\\d{4}$',
  '^(sk|pk)_(?:live|test)_\\w{24,}$',
  '^\\+[1-9]\\d{7,14}$',
  '^[^@\\s]+@[^@\\s]+\\.[a-z]{2,}$',
  '^https?://.+',
  '^[x-z](-?[x-z])*$',
])('an example of %s matches it', (pattern) => {
  expect(exampleOf(pattern, 'B')).toMatch(new RegExp(pattern));
});

test("Postgres's own classes are known, and parties differ", () => {
  expect([exampleOf('^[[:upper:]]{2}[[:digit:]]$', 'A'), exampleOf('^[[:upper:]]{2}[[:digit:]]$', 'B')]).toEqual([
    'AA5',
    'BB6',
  ]);
});
