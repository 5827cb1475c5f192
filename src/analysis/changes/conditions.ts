// A way as a set of conditions that no rename or rewrite changes. One way covers another if it has only some of its conditions.
import type { Expr } from '../../catalog/expression.js';
import type { Routine } from '../../catalog/model.js';
import { printSql } from '../../catalog/print.js';
import { sameType, typeOf } from '../../catalog/types.js';
import { operandsOf, walk, withoutCasts, withoutSelect } from '../../catalog/walk.js';
import { bodyOf } from '../bodies.js';
import { shapeOf } from '../performance/json-filters.js';
import { columnsOf, isPresenceTest, type Predicate, type RowVariable, type Term, termsOf } from '../predicate/model.js';
import { readsOf } from '../reads.js';
import type { Way } from '../rights/rights.js';
import { isLookup } from '../rights/ways.js';
import type { Lineage } from './lineage.js';

const MIRRORED: Partial<Record<string, string>> = { '=': '=', '<>': '<>', '<': '>', '>': '<', '<=': '>=', '>=': '<=' };

export function conditionsOf(way: Way, lineage: Lineage): Set<string> {
  const { ties, gates, filters, path, clause, isUnknown } = way;
  const parts = [...ties.flatMap((tie) => ('lookup' in tie ? [tie.lookup] : [])), ...gates, ...filters];
  const rows = parts.filter(isLookup).flatMap((lookup) => lookup.rows);
  const rowKey = (row: RowVariable) =>
    `${lineage.keyOf(row.relation)}#${rows.filter(({ relation }) => relation === row.relation).indexOf(row)}`;
  const termKey = (term: Term): string => {
    if (term.kind === 'column') return `${rowKey(term.row)}.${term.column ? lineage.keyOf(term.column) : term.name}`;
    if (term.kind === 'derived') return `f(${term.from.map(termKey).join()})`;
    return term.kind === 'setting' ? term.name : JSON.stringify(term);
  };
  const keyOf = (predicate: Predicate): string => {
    if (typeof predicate === 'boolean') return String(predicate);
    if ('args' in predicate) return `${predicate.kind}(${predicate.args.map(keyOf).sort().join()})`;
    if (predicate.kind === 'not') return `not(${keyOf(predicate.arg)})`;
    if (predicate.kind === 'exists') return `exists(${rowKey(predicate.row)},${keyOf(predicate.where)})`;
    const terms = termsOf(predicate).map(termKey);
    if (predicate.kind !== 'compare') return `${predicate.kind}(${terms.join()})`;
    // A derived term does not say how it is computed.
    if (termsOf(predicate).some(({ kind }) => kind === 'derived')) {
      const { operator, expr } = predicate;
      const isSymmetric = expr.kind === 'operator' && expr.operator === operator && MIRRORED[operator] === operator;
      const key = isSymmetric
        ? `${operator}(${terms.sort().join()})${operandsOf(expr).map(shapeOf).sort().join()}`
        : `${operator}(${terms.join()})${shapeOf(expr)}`;
      return key + computationsBehind(expr).join();
    }
    const mirrored = MIRRORED[predicate.operator];
    const spellings = [terms.join(predicate.operator), ...(mirrored ? [terms.toReversed().join(mirrored)] : [])];
    return spellings.sort()[0] ?? '';
  };
  const computed = path.atoms.filter((atom) => termsOf(atom).some(({ kind }) => kind === 'derived'));
  const atoms = [...parts.flatMap((part) => (isLookup(part) ? part.atoms : [part])), ...computed];
  const compared = new Set(atoms.flatMap((atom) => (atom.kind === 'compare' ? columnsOf(atom).map(termKey) : [])));
  return new Set([
    ...rows.map(rowKey),
    ...atoms
      .filter((atom) => !isPresenceTest(atom) || !termsOf(atom).every((term) => compared.has(termKey(term))))
      .map(keyOf),
    ...ties.map((tie) =>
      'lookup' in tie
        ? `${tie.kind === 'parent' ? 'visible' : 'own'} ${tie.columns.map(termKey).sort().join()}`
        : `${tie.columns.map(termKey).sort().join()} is ${termKey(tie.input)}`,
    ),
    ...(isUnknown ? [textOf(clause.expr)] : []),
  ]);
}

/** The shapes of what its subqueries and helpers compute and hand on. */
function computationsBehind(root: Expr): string[] {
  const [roots, shapes] = [new Set([root]), new Set<string>()];
  const note = (value: Expr | undefined) => {
    const plain = value && withoutCasts(value);
    const isComputed = plain?.kind === 'operator' || (plain?.kind === 'call' && plain.routines.length === 0);
    if (isComputed && operandsOf(plain).length > 0) shapes.add(shapeOf(plain));
  };
  for (const each of roots) {
    walk(each, {
      expr(expr) {
        if (expr.kind === 'subquery' && withoutSelect(expr) === expr) note(expr.query.outputs[0]?.expr);
      },
    });
    for (const routine of readsOf(each).calls.flatMap(({ routines }) => routines)) {
      const result = bodyOf(routine)?.result;
      note(result && withoutSelect(result));
      if (result) roots.add(result);
    }
  }
  return [...shapes].sort();
}

/** What cannot be followed is compared as it is written, with the bodies of all that it calls. */
function textOf(expr: Expr): string {
  const { file, start, end } = expr.excerpt.span;
  const calledBy = (root: Expr) => readsOf(root).calls.flatMap(({ routines }) => routines);
  const called = new Set<Routine>(calledBy(expr));
  for (const routine of called) for (const next of bodyOf(routine)?.evaluates.flatMap(calledBy) ?? []) called.add(next);
  return JSON.stringify([
    printUnwrapped(expr) ?? file.text.slice(start, end).replaceAll('\r\n', '\n'),
    ...[...called].map(wordingOf),
  ]);
}

/** Only SQL and PL/pgSQL are read by their tokens: in another language, case and indentation have a meaning. */
export function wordingOf({ language, source }: Routine): string | undefined {
  return language === 'sql' || language === 'plpgsql' ? source?.wording : source?.text.replaceAll('\r\n', '\n').trim();
}

/** `(select f())` is printed as `f()`, also with the cast that an array needs there. */
function printUnwrapped(root: Expr): string | undefined {
  return printSql(root, {
    path: [],
    substitute(expr) {
      const type = expr.kind === 'cast' ? typeOf(expr.arg) : undefined;
      const inner = withoutSelect(expr.kind === 'cast' && type && sameType(type, expr.type) ? expr.arg : expr);
      return inner.kind === 'call' && inner !== expr ? printUnwrapped(inner) : undefined;
    },
  });
}
