import type { Routine } from '../../catalog/model.js';
import type { Model } from '../model.js';

const indexes = new WeakMap<Model, ReadonlyMap<string, readonly Routine[]>>();

/**
 * The project's routines whose text has this word. That is more than those which use it, but it takes no parsing, and
 * it covers dynamic SQL and other languages.
 */
export function mentionsOf(word: string, model: Model): readonly Routine[] {
  const index = indexes.get(model) ?? indexOf(model);
  indexes.set(model, index);
  return index.get(wordsIn(word)[0] ?? '') ?? [];
}

function wordsIn(text: string): string[] {
  return text.toLowerCase().match(/[\w\u0080-\uffff]+/g) ?? [];
}

function indexOf({ catalog }: Model): Map<string, Routine[]> {
  const index = new Map<string, Routine[]>();
  for (const routine of catalog.routines().filter(({ origin }) => origin === 'project')) {
    for (const word of new Set(wordsIn(routine.source?.text ?? ''))) {
      const routines = index.get(word) ?? [];
      routines.push(routine);
      index.set(word, routines);
    }
  }
  return index;
}
