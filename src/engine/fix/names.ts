import type { Subject } from '../report.js';

export function nameOfSubject({ schema, name, policy, column, arguments: types }: Subject): string {
  const object = [schema, name, column].filter(Boolean).join('.') + (types === undefined ? '' : `(${types})`);
  return policy === undefined ? object : `"${policy}" of ${object}`;
}
