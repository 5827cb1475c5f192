import type { Fragment } from '../fragment.js';
import { parseOne } from '../parser.js';
import type { Statement } from '../script.js';

const parsed = new WeakMap<Fragment, Statement | undefined>();

function parseOnce(piece: Fragment, prefix: string): Statement | undefined {
  if (!parsed.has(piece)) {
    const sql = piece.prefixed(prefix);
    const node = parseOne(sql.text);
    parsed.set(piece, node && { node, sql, at: piece.span });
  }
  return parsed.get(piece);
}

/** An SQL statement of a program. A loop may reach it many times, so it is parsed once. */
export function statementOf(piece: Fragment): Statement | undefined {
  return parseOnce(piece, '');
}

/** An expression of a program, which in PL/pgSQL is a query without its SELECT. */
export function expressionOf(piece: Fragment): Statement | undefined {
  return parseOnce(piece, 'SELECT ');
}
