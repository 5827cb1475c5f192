// Postgres stores an expression, not its text, and prints it back with casts, aliases and rewritten syntax.
import type { Constant, Expr, FromItem, Query, Source } from '../../catalog/expression.js';
import type { SqlType } from '../../catalog/model.js';
import { isBuiltIn } from '../../catalog/types.js';
import { operandsOf } from '../../catalog/walk.js';
import { OPPOSITES } from '../predicate/compare.js';

interface Form {
  readonly label: string;
  readonly parts: readonly Form[];
}

/** What was not understood cannot be said to differ. */
const ANYTHING = form('anything');
/** Postgres spells times and durations in its own way, and what they mean depends on settings. */
const ANY_CONSTANT = form('constant');
const RESPELLED_TYPES = [
  'date',
  'timestamp',
  'timestamptz',
  'time',
  'timetz',
  'interval',
  'regclass',
  'inet',
  'cidr',
  'jsonpath',
];
const UNORDERED = ['and', 'or', '=', '<>'];

export function haveSameMeaning(a: Expr | undefined, b: Expr | undefined): boolean {
  return a && b ? isSame(new Former().expr(a), new Former().expr(b)) : a === b;
}

function form(label: string, ...parts: Form[]): Form {
  return { label, parts };
}

function isSame(a: Form, b: Form): boolean {
  if (a === ANYTHING || b === ANYTHING) return true;
  if (a === ANY_CONSTANT || b === ANY_CONSTANT) return a.label === b.label;
  if (a.label !== b.label || a.parts.length !== b.parts.length) return false;
  const unmatched = [...b.parts];
  return a.parts.every((part) => {
    const place = (UNORDERED.includes(a.label) ? unmatched : unmatched.slice(0, 1)).findIndex((other) =>
      isSame(part, other),
    );
    return place >= 0 && unmatched.splice(place, 1).length > 0;
  });
}

function junction(label: string, forms: readonly Form[]): Form {
  const parts = forms.flatMap((each) => (each.label === label ? each.parts : [each]));
  return (parts.length === 1 ? parts[0] : undefined) ?? form(label, ...parts);
}

function negated({ label, parts }: Form): Form {
  if (label === 'and' || label === 'or') return junction(label === 'and' ? 'or' : 'and', parts.map(negated));
  const opposite = OPPOSITES[label];
  return opposite ? form(opposite, ...parts) : form('not', form(label, ...parts));
}

function operation(operator: string, left: Form, right: Form): Form {
  if (left.label !== 'tuple' || right.label !== 'tuple' || !UNORDERED.includes(operator))
    return form(operator, left, right);
  return junction(
    operator === '=' ? 'and' : 'or',
    left.parts.map((part, place) => form(operator, part, right.parts[place] ?? ANYTHING)),
  );
}

function constant(value: Constant, type: SqlType | undefined): Form {
  if (isBuiltIn(type, ...RESPELLED_TYPES)) return ANY_CONSTANT;
  const text = String(value);
  if (typeof value === 'string' && /^\s*[{[]/.test(text))
    return form('constant', form((text.match(/[^\s"{}[\],:]+/g) ?? []).sort().join()));
  const isUuid = /^[\da-f]{8}-[\da-f-]{27}$/i.test(text);
  return form('constant', form(isUuid ? text.toLowerCase() : ({ t: 'true', f: 'false' }[text] ?? text)));
}

class Former {
  /** Sources are told apart by their order, since their aliases may differ. */
  private readonly sources: Source[] = [];

  expr(expr: Expr, type?: SqlType): Form {
    const operands = () => operandsOf(expr).map((operand) => this.expr(operand));
    switch (expr.kind) {
      case 'constant':
        return constant(expr.value, type);
      case 'cast':
        return this.expr(expr.arg, expr.type);
      case 'column':
        return form(
          `column ${this.sources.indexOf(expr.source)} ${expr.position < 0 ? (expr.column ?? expr).name : expr.position}`,
        );
      case 'whole-row':
        return form(`row ${this.sources.indexOf(expr.source)}`);
      case 'variable':
        return form(`variable ${expr.slot}`);
      case 'and':
      case 'or':
        return junction(expr.kind, operands());
      case 'not':
        return negated(this.expr(expr.arg));
      case 'test':
        return form(`is ${String(expr.negated)} ${String(expr.is)}`, ...operands());
      case 'operator':
        return operation(expr.operator, expr.left ? this.expr(expr.left) : form('nothing'), this.expr(expr.right));
      case 'quantified': {
        const [left, right] = [this.expr(expr.left), this.expr(expr.right)];
        if (right.label !== 'array') return form(`${expr.operator} ${expr.all ? 'all' : 'any'}`, left, right);
        return junction(
          expr.all ? 'and' : 'or',
          right.parts.map((item) => operation(expr.operator, left, item)),
        );
      }
      case 'case':
        return form('case', ...operands(), ...(expr.otherwise ? [] : [constant(null, undefined)]));
      case 'call': {
        const [routine] = expr.routines;
        const args = operands().flatMap((arg) => (expr.spreadsLast && arg.label === 'array' ? arg.parts : [arg]));
        // A function that the files do not define has no schema there.
        const isOwn = routine?.origin === 'project' && routine.schema.name !== 'public';
        return form(`call ${isOwn ? `${routine.schema.name}.` : ''}${(routine ?? expr).name}`, ...args);
      }
      case 'subquery':
        return form(expr.mode, this.query(expr.query, expr.mode !== 'exists'));
      case 'opaque':
        return ANYTHING;
      default:
        return form(expr.kind === 'field' ? `field ${expr.name}` : expr.kind, ...operands());
    }
  }

  private query(query: Query, withOutputs = true): Form {
    const list = (exprs: readonly (Expr | undefined)[]) =>
      form('list', ...exprs.flatMap((expr) => (expr ? [this.expr(expr)] : [])));
    if (query.kind === 'set') return form(query.operator, this.query(query.left), this.query(query.right));
    if (query.kind === 'values') return form('values', ...query.rows.map(list));
    const from = form(
      'from',
      ...[...(query.kind === 'write' ? [query.target] : []), ...query.from].map((item) => this.from(item)),
    );
    const outputs = query.outputs.map(({ expr }) => expr);
    const selected = !withOutputs ? [] : [query.outputsKnown ? list(outputs) : ANYTHING];
    if (query.kind === 'write')
      return form(query.command, from, list([query.where, ...query.assignments.map(({ expr }) => expr)]));
    const order = query.orderBy.map(({ by, descending }) =>
      form(String(descending), list([typeof by === 'number' ? outputs[by] : by])),
    );
    return form(
      'select',
      from,
      ...selected,
      list([query.where]),
      list([...query.groupBy, query.having]),
      list([query.limit, query.offset]),
      ...order,
    );
  }

  private from(item: FromItem): Form {
    if (item.kind === 'join')
      return form(
        `${item.type} join`,
        this.from(item.left),
        this.from(item.right),
        ...(item.on ? [this.expr(item.on)] : []),
      );
    this.sources.push(item);
    if (item.kind === 'relation') return form(`relation ${item.relation.schema.name}.${item.relation.name}`);
    return item.kind === 'query' ? this.query(item.query) : item.kind === 'function' ? this.expr(item.call) : ANYTHING;
  }
}
