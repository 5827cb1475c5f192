import { expect, it } from 'vitest';
import { didYouMean } from '../../src/config/suggest.js';

const CHOICES = ['rules', 'failOn', 'exposedSchemas', 'warning', 'info', 'off', 'rls-disabled', 'rls-no-policy'];

it.each([
  ['rulse', 'rules'],
  ['FAIL_ON', 'failOn'],
  ['schemas', 'exposedSchemas'],
  ['warn', 'warning'],
  ['ifno', 'info'],
  ['rls-no-policies', 'rls-no-policy'],
])('takes %s for %s', (word, choice) => {
  expect(didYouMean(word, CHOICES)).toBe(` Did you mean "${choice}"?`);
});

it.each(['', 'on', 'banana'])('has nothing for %j', (word) => {
  expect(didYouMean(word, CHOICES)).toBe('');
});
