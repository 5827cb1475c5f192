// Where a policy reads what users can write about themselves.
import type { Expr } from '../../catalog/expression.js';
import type { Clause, Routine } from '../../catalog/model.js';
import { someExpr } from '../../catalog/walk.js';
import { bodyOf } from '../bodies.js';
import { meaningOf } from '../predicate/meaning.js';
import { type Atom, inputsOf, isOpaque, termsOf, textsOf } from '../predicate/model.js';
import { claimOf } from '../predicate/session.js';

export const USER_METADATA_CLAIM = 'user_metadata';
export const USER_METADATA_COLUMN = 'raw_user_meta_data';

export function readsMetadata(atom: Atom): boolean {
  return inputsOf(termsOf(atom)).some((input) => {
    if (input.kind === 'column')
      return input.name === USER_METADATA_COLUMN && input.row.relation.schema.name === 'auth';
    if (input.kind !== 'claim') return false;
    if (input.path.length > 0) return input.path[0] === USER_METADATA_CLAIM;
    // The whole token may be matched with a JSON document or a JSON path.
    return textsOf(atom).some(namesClaim) || (atom.kind === 'compare' && someExpr(atom.expr, isTextNamingClaim));
  });
}

const namesClaim = (text: string) => text.includes(USER_METADATA_CLAIM);
const isTextNamingClaim = (expr: Expr) => expr.kind === 'constant' && namesClaim(String(expr.value));

/** A helper that reads the metadata, in a clause of which a part could not be followed. */
export function hiddenMetadataRead(clause: Clause): { clause: Clause; helper: Routine } | undefined {
  const { predicate, helpers } = meaningOf(clause);
  if (!termsOf(predicate).some(isOpaque)) return undefined;
  const isRead = (expr: Expr) => {
    const claim = claimOf(expr);
    if (claim?.kind === 'claim') return claim.path[0] === USER_METADATA_CLAIM;
    return expr.kind === 'column' && expr.name === USER_METADATA_COLUMN;
  };
  const helper = helpers.find((each) => bodyOf(each)?.evaluates.some((root) => someExpr(root, isRead)));
  return helper && { clause, helper };
}
