// Who reaches the identity table's rows that have no owner, and the rows that hang from them.
import type { Column, Policy } from '../../catalog/model.js';
import { type Caller, sessionInputsOf } from '../rights/callers.js';
import { holdsFor } from '../rights/filters.js';
import type { Model } from '../model.js';
import { namesGlobalRole } from '../names.js';
import { lacksToEvaluate } from '../grants/policy-needs.js';
import { meaningOf } from '../predicate/meaning.js';
import { type Atom, columnsOf, type RowVariable, textsOf } from '../predicate/model.js';
import { linkedRows } from '../predicate/paths.js';
import { type Rights, rightsOf, type Way } from '../rights/rights.js';
import { isLookup, type Lookup } from '../rights/ways.js';

export class SharedRows {
  private readonly rights: Rights;

  constructor(
    private readonly model: Model,
    private readonly owner: Column,
  ) {
    this.rights = rightsOf(model);
  }

  /** The ways through a policy by which anyone writes shared rows, or reads them with no session. */
  waysThrough(policy: Policy): Way[] {
    const { table } = policy;
    const ways = this.rights.waysThrough(policy);
    // An update's check decides whether a private row can be made a shared one.
    const checks = [...new Set(ways.flatMap(({ command, caller }) => (command === 'update' ? [caller] : [])))]
      .flatMap((caller) => this.rights.waysOf(table, caller, 'update', 'check'))
      .filter((way) => way.policy === policy);
    return [...ways, ...checks].filter((way) => {
      const { caller, command, path, clause } = way;
      return (
        (command !== 'select' || !caller.isSignedIn) &&
        [...linkedRows(meaningOf(clause).row, path)].some((row) => this.isIdentity(row)) &&
        this.admitsShared(way) &&
        way.gates.every((gate) => isLookup(gate) && !asksForGlobalRole(gate)) &&
        lacksToEvaluate(policy, { role: caller.role, command }, this.model).length === 0
      );
    });
  }

  private admitsShared({ ties, filters, isUnknown, caller, policy }: Way): boolean {
    const isNested = policy.table !== this.owner.relation;
    const parents = ties.flatMap((tie) =>
      isNested && tie.kind === 'parent' && this.findsShared(tie.lookup, caller) ? [tie.lookup] : [],
    );
    const atoms = [...filters, ...parents].flatMap((part) => (isLookup(part) ? part.atoms : [part]));
    return !isUnknown && parents.length === ties.length && atoms.every((atom) => this.allowsNoOwner(atom));
  }

  /** A lookup in the identity table sees what that table's own policies show the caller. */
  private findsShared({ rows }: Lookup, caller: Caller): boolean {
    const { relation } = this.owner;
    return (
      relation.kind === 'table' &&
      rows.every((row) => this.isIdentity(row)) &&
      this.rights.waysOf(relation, caller, 'select').some((way) => way.gates.length === 0 && this.admitsShared(way))
    );
  }

  private allowsNoOwner(atom: Atom): boolean {
    if (!columnsOf(atom).some(({ column }) => column === this.owner)) return true;
    return holdsFor(atom, null) ?? atom.kind === 'not';
  }

  private isIdentity({ relation }: RowVariable): boolean {
    return relation === this.owner.relation;
  }
}

function asksForGlobalRole({ rows, atoms }: Lookup): boolean {
  const asked = atoms.filter((atom) => sessionInputsOf(atom).length === 0);
  const names = [...rows.map(({ relation }) => relation), ...asked.flatMap(columnsOf)].map(({ name }) => name);
  return [...names, ...asked.flatMap(textsOf)].some(namesGlobalRole);
}
