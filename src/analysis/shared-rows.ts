// Who reaches the identity table's rows that have no owner, and the rows that hang from them.
import type { Clause, Column, Command, Policy, Role, Table } from '../catalog/model.js';
import { PARTS } from './access.js';
import { asksForPrivilege } from './gates.js';
import type { Model } from './model.js';
import { namesGlobalRole } from './names.js';
import { lacksToEvaluate } from './policy-needs.js';
import { commandsOf } from './policy-uses.js';
import { meaningOf } from './predicate/meaning.js';
import {
  type Atom,
  columnsOf,
  inputsOf,
  isOpaque,
  isPinned,
  type RowVariable,
  termsOf,
  textsOf,
} from './predicate/model.js';
import { linkedRows, type Path } from './predicate/paths.js';

export interface SharedAccess {
  readonly role: Role;
  readonly command: Command;
  readonly clause: Clause;
  /** There is no further condition that the caller might fail. */
  readonly isCertain: boolean;
}

type Verdict = 'no' | 'maybe' | 'yes';

const best = (verdicts: readonly Verdict[]): Verdict =>
  verdicts.includes('yes') ? 'yes' : verdicts.includes('maybe') ? 'maybe' : 'no';
const worst = (verdicts: readonly Verdict[]): Verdict =>
  verdicts.includes('no') ? 'no' : verdicts.includes('maybe') ? 'maybe' : 'yes';
const usesSession = (atom: Atom) => inputsOf(termsOf(atom)).some(({ kind }) => kind !== 'column');

export const isAnonymous = ({ name }: Role): boolean => name === 'anon';

export class SharedRows {
  constructor(
    private readonly model: Model,
    private readonly owner: Column,
  ) {}

  /** The writes by any API role, and the reads by anon, that a permissive policy allows on shared rows. */
  accessThrough(policy: Policy): SharedAccess[] {
    const { access } = this.model;
    const { table } = policy;
    const reaches = (role: Role, command: Command) =>
      (command !== 'select' || isAnonymous(role)) &&
      access.commandsReaching(role, table).includes(command) &&
      lacksToEvaluate(policy, { role, command }, this.model).length === 0;
    return access.apiRoles
      .filter((role) => access.isFiltered(role, table))
      .flatMap((role) =>
        commandsOf(policy).flatMap((command) =>
          PARTS[command].flatMap((part) => {
            const applied = access.clausesFor(table, role, command, part);
            const clause = applied.find((each) => each.policy === policy)?.clause;
            if (!clause || !this.isAboutSharedRows(clause) || !reaches(role, command)) return [];
            const narrowing = applied.filter((each) => !each.policy.permissive);
            const verdict = worst([
              this.admits(clause, role, true),
              ...narrowing.map((each) => this.admits(each.clause, role, false)),
            ]);
            return verdict === 'no' ? [] : [{ role, command, clause, isCertain: verdict === 'yes' }];
          }),
        ),
      );
  }

  private isAboutSharedRows(clause: Clause): boolean {
    const { paths, row } = meaningOf(clause);
    return [row, ...paths.flatMap(({ rows }) => rows)].some(({ relation }) => relation === this.owner.relation);
  }

  /** `throughIdentity`: only the ways that rest on a row of the identity table count. */
  private admits(clause: Clause, role: Role, throughIdentity: boolean, open: readonly Table[] = []): Verdict {
    const { paths, row } = meaningOf(clause);
    const counted = paths.filter(
      (path) => !throughIdentity || [...linkedRows(row, path)].some(({ relation }) => relation === this.owner.relation),
    );
    return best(counted.map((path) => this.passes(path, row, role, open)));
  }

  private passes(path: Path, row: RowVariable, role: Role, open: readonly Table[]): Verdict {
    const own = linkedRows(row, path);
    const ofAtom = (atom: Atom): Verdict => {
      const columns = columnsOf(atom);
      const isOnRow = columns.some((column) => own.has(column.row));
      if (termsOf(atom).some(isOpaque)) return 'no';
      if (columns.some(({ row: of, column }) => column === this.owner && own.has(of)))
        return atom.kind === 'is-null' || (atom.kind === 'not' && atom.arg.kind !== 'is-null') ? 'yes' : 'no';
      if (usesSession(atom)) return isOnRow ? 'no' : this.ofSession(atom, role);
      const isForGlobalRole =
        !isOnRow && isPinned(atom) && [...textsOf(atom), ...columns.map(({ name }) => name)].some(namesGlobalRole);
      return isForGlobalRole ? 'no' : atom.kind === 'unknown' ? 'maybe' : 'yes';
    };
    const ofRow = (each: RowVariable) => worst([own.has(each) ? 'yes' : 'maybe', this.isVisible(each, role, open)]);
    return worst([...path.atoms.map(ofAtom), ...path.rows.map(ofRow)]);
  }

  private ofSession(atom: Atom, role: Role): Verdict {
    if (isAnonymous(role))
      return atom.kind === 'is-null' || (isPinned(atom) && textsOf(atom).includes(role.name)) ? 'yes' : 'no';
    if (columnsOf(atom).length > 0) return 'maybe';
    if (atom.kind === 'is-null' || asksForPrivilege(atom)) return 'no';
    return atom.kind === 'not' || textsOf(atom).includes(role.name) ? 'yes' : 'maybe';
  }

  /** A lookup sees only what the policies of its table let through. */
  private isVisible({ relation, reader }: RowVariable, role: Role, open: readonly Table[]): Verdict {
    const { access } = this.model;
    if (relation.kind !== 'table' || !access.isFiltered(reader ?? role, relation)) return 'yes';
    if (open.includes(relation)) return 'no';
    const applied = access.clausesFor(relation, reader ?? role, 'select', 'using');
    if (relation !== this.owner.relation && !isAnonymous(role)) return applied.length > 0 ? 'maybe' : 'no';
    const verdicts = (permissive: boolean) =>
      applied
        .filter(({ policy }) => policy.permissive === permissive)
        .map(({ clause }) => this.admits(clause, role, false, [...open, relation]));
    return worst([best(verdicts(true)), ...verdicts(false)]);
  }
}
