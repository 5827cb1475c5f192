import { Fragment } from '../fragment.js';
import { tokens } from '../lexer.js';
import type { Declaration } from './declarations.js';
import type { Iteration, Program, Raise, RowSource, Step, Target, Variable } from './program.js';
import type { RawDatum, RawExpression, RawFields, RawFunction, RawStatement } from './tree.js';

const ERROR_LEVEL = 21;
const ERRCODE_OPTION = 0;

const failure = (condition: string): Raise => ({
  kind: 'raise',
  isError: true,
  message: condition,
  condition,
  errcode: undefined,
});

/** Turns the parser's tree into a typed program, and finds each piece of SQL again in the body's text. */
export class ProgramReader {
  private readonly datums: RawDatum[];
  private readonly lineStarts: number[];
  private readonly types = new Map<number, string>();
  private readonly claimed = new Set<number>();
  private blocksSeen = 0;
  /** The tree has lines but no offsets. Statements are read in order, so the search goes on from the last one. */
  private cursor = 0;

  constructor(
    private readonly raw: RawFunction,
    private readonly body: Fragment,
    private readonly blocks: readonly Declaration[][],
  ) {
    this.datums = raw.datums ?? [];
    this.lineStarts = [0, ...Array.from(body.text.matchAll(/\n/g), ({ index }) => index + 1)];
  }

  read(prefersColumns: boolean): Program {
    const body = this.steps([this.raw.action]);
    const variables = this.datums.map((datum, slot) => this.variable(datum, slot));
    return {
      variables,
      aliases: new Map(this.raw.aliases?.map(({ PLpgSQL_alias: { name, varno } }) => [name, varno ?? 0])),
      foundSlot: variables.findIndex((variable) => variable?.name === 'found'),
      prefersColumns,
      body,
    };
  }

  private variable(datum: RawDatum, slot: number): Variable | undefined {
    const raw = datum.PLpgSQL_var ?? datum.PLpgSQL_rec;
    if (!raw) return undefined;
    this.cursor = this.lineStarts[(raw.lineno ?? 1) - 1] ?? 0;
    const query = this.optional(raw.cursor_explicit_expr);
    const parameters = this.datums[raw.cursor_explicit_argrow ?? -1]?.PLpgSQL_row?.fields ?? [];
    return {
      name: raw.refname,
      type: this.types.get(slot),
      initial: query ? undefined : this.optional(raw.default_val),
      cursor: query && { query, parameters: parameters.map(({ varno }) => varno ?? 0) },
    };
  }

  private steps(statements: readonly RawStatement[] | undefined): Step[] {
    return (statements ?? []).flatMap((statement) =>
      Object.entries(statement).flatMap(([tag, fields]) => {
        this.cursor = Math.max(this.cursor, this.lineStarts[(fields.lineno ?? 0) - 1] ?? 0);
        return this.step(tag.slice('PLpgSQL_stmt_'.length), fields);
      }),
    );
  }

  private step(kind: string, raw: RawFields): Step | Step[] {
    switch (kind) {
      case 'block':
        return this.block(raw);
      case 'assign':
        return this.assignment(raw);
      case 'if':
        return this.conditional(raw);
      case 'case':
        return this.caseStatement(raw);
      case 'loop':
      case 'while':
        return this.loop(raw, { kind: 'while', condition: this.optional(raw.cond) });
      case 'fori': {
        const [from, to, by] = [this.sql(raw.lower), this.sql(raw.upper), this.optional(raw.step)];
        return this.loop(raw, { kind: 'range', from, to, by, reverse: raw.reverse ?? false });
      }
      case 'foreach_a':
        return this.loop(raw, { kind: 'array', array: this.sql(raw.expr), slice: raw.slice ?? 0 });
      case 'fors':
      case 'forc':
      case 'dynfors':
        return this.loop(raw, this.rowSource(raw, kind === 'dynfors'));
      case 'exit':
        return { kind: raw.is_exit ? 'exit' : 'continue', label: raw.label, condition: this.optional(raw.cond) };
      case 'return':
      case 'return_next':
        return { kind: kind === 'return' ? kind : 'return-next', value: this.optional(raw.expr), slot: raw.retvarno };
      case 'return_query':
        return { kind: 'return-query', from: this.rowSource(raw) };
      case 'raise':
        return this.raise(raw);
      case 'execsql':
      case 'perform':
      case 'call':
      case 'dynexecute':
        return {
          kind: 'sql',
          from: this.rowSource(raw, kind === 'dynexecute'),
          into: this.targets(raw.target),
          strict: raw.strict ?? false,
        };
      case 'open':
        return { kind: 'open', slot: raw.curvar ?? 0, from: this.rowSource(raw) };
      case 'fetch':
        return { kind: 'fetch', slot: raw.curvar ?? 0, into: this.targets(raw.target) };
      case 'getdiag':
        return {
          kind: 'forget',
          targets: (raw.diag_items ?? []).flatMap((item) => this.targetsAt(item.PLpgSQL_diag_item.target ?? 0)),
        };
      case 'assert':
        return {
          kind: 'if',
          branches: [{ condition: this.sql(raw.cond), body: [] }],
          otherwise: [failure('assert_failure')],
        };
      default:
        return [];
    }
  }

  private block(raw: RawFields): Step {
    // A block without a line is one that the parser wrapped around the body.
    const declared = raw.lineno === undefined ? [] : (this.blocks[this.blocksSeen++] ?? []);
    const declares = declared.flatMap(({ name, type }) => {
      const slot = type[0]?.text === 'alias' ? -1 : this.claim(name);
      if (slot < 0) return [];
      this.types.set(slot, this.body.text.slice(type[0]?.start, type.at(-1)?.end));
      return [slot];
    });
    const body = this.steps(raw.body);
    const handlers = (raw.exceptions?.PLpgSQL_exception_block.exc_list ?? []).map(({ PLpgSQL_exception: handler }) => ({
      conditions: handler.conditions.map((condition) => condition.PLpgSQL_condition.condname),
      body: this.steps(handler.action),
    }));
    return { kind: 'block', label: raw.label, declares, body, handlers };
  }

  /** The first declared variable of this name that no block or loop has taken yet. */
  private claim(name: string): number {
    const slot = this.datums.findIndex((datum, index) => {
      const raw = datum.PLpgSQL_var ?? datum.PLpgSQL_rec;
      return raw?.refname === name && raw.lineno !== undefined && !this.claimed.has(index);
    });
    this.claimed.add(slot);
    return slot;
  }

  private assignment(raw: RawFields): Step | Step[] {
    const whole = this.sql(raw.expr);
    const [target] = this.targetsAt(raw.varno ?? 0);
    let open: number | undefined;
    let index: Fragment | undefined;
    let depth = 0;
    for (const { text, start, end } of tokens(whole.text)) {
      if (text === '[' && depth++ === 0) open = end;
      else if (text === ']' && --depth === 0) index = whole.slice(open ?? start, start);
      else if (text === '=' && depth === 0 && target)
        return { kind: 'assign', target, index, value: whole.slice(end, whole.text.length) };
    }
    return [];
  }

  private conditional(raw: RawFields): Step {
    const branches = [raw, ...(raw.elsif_list ?? []).map((branch) => branch.PLpgSQL_if_elsif)].map((branch) => ({
      condition: this.sql(branch.cond),
      body: this.steps(branch.then_body ?? branch.stmts),
    }));
    return { kind: 'if', branches, otherwise: this.steps(raw.else_body) };
  }

  private caseStatement(raw: RawFields): Step {
    const slot = raw.t_varno ?? 0;
    const value = this.optional(raw.t_expr);
    const branches = (raw.case_when_list ?? []).map(({ PLpgSQL_case_when: branch }) => ({
      condition: this.sql(branch.expr),
      body: this.steps(branch.stmts),
    }));
    const choice: Step = {
      kind: 'if',
      branches,
      otherwise: raw.have_else ? this.steps(raw.else_stmts) : [failure('case_not_found')],
    };
    if (!value) return choice;
    const assign: Step = { kind: 'assign', target: { slot }, index: undefined, value };
    return { kind: 'block', label: undefined, declares: [slot], body: [assign, choice], handlers: [] };
  }

  private loop(raw: RawFields, over: Iteration): Step {
    const own = raw.var?.PLpgSQL_var ?? raw.var?.PLpgSQL_rec;
    // Loops over a range or a cursor declare their variable themselves.
    const slot = own && (over.kind === 'range' || over.kind === 'cursor') ? this.claim(own.refname) : undefined;
    const into =
      slot !== undefined ? [{ slot }] : over.kind === 'array' ? this.targetsAt(raw.varno ?? 0) : this.targets(raw.var);
    const loop: Step = { kind: 'loop', label: raw.label, over, into, body: this.steps(raw.body) };
    return slot === undefined
      ? loop
      : { kind: 'block', label: undefined, declares: [slot], body: [loop], handlers: [] };
  }

  private raise(raw: RawFields): Step {
    const errcode = raw.options?.find((option) => (option.PLpgSQL_raise_option.opt_type ?? 0) === ERRCODE_OPTION);
    return {
      kind: 'raise',
      isError: (raw.elog_level ?? 0) >= ERROR_LEVEL,
      message: raw.message ?? (raw.options ? 'an exception' : undefined),
      condition: raw.condname,
      errcode: this.optional(errcode?.PLpgSQL_raise_option.expr),
    };
  }

  private rowSource(raw: RawFields, isDynamic = raw.dynquery !== undefined): RowSource {
    const query = this.optional(raw.dynquery ?? raw.query ?? raw.sqlstmt ?? raw.expr);
    if (!query) return { kind: 'cursor', slot: raw.curvar ?? 0, args: this.optional(raw.argquery) };
    if (!isDynamic) return { kind: 'query', query };
    return { kind: 'dynamic', query, using: (raw.params ?? []).map((parameter) => this.sql(parameter)) };
  }

  private targets(datum: RawDatum | undefined): Target[] {
    if (datum?.PLpgSQL_rec) return [{ slot: datum.PLpgSQL_rec.dno ?? 0 }];
    return (datum?.PLpgSQL_row?.fields ?? []).flatMap(({ varno }) => this.targetsAt(varno ?? 0));
  }

  private targetsAt(slot: number): Target[] {
    const datum = this.datums[slot];
    if (datum?.PLpgSQL_row) return this.targets(datum);
    const field = datum?.PLpgSQL_recfield;
    return [field ? { slot: field.recparentno ?? 0, field: field.fieldname } : { slot }];
  }

  private optional(expression: RawExpression | undefined): Fragment | undefined {
    return expression && this.sql(expression);
  }

  private sql(expression: RawExpression | undefined): Fragment {
    const query = expression?.PLpgSQL_expr.query ?? 'null';
    const start = this.find(query);
    if (start === undefined) return Fragment.generated(query, this.body.spanOf(this.cursor, this.cursor + 1));
    this.cursor = start + query.length;
    return this.body.slice(start, this.cursor, query);
  }

  /** The parser blanks INTO clauses and turns PERFORM into SELECT, both without moving anything else. */
  private find(query: string): number | undefined {
    const { text } = this.body;
    const skipped = query.startsWith('SELECT') ? 'SELECT'.length : 0;
    const [anchor = ''] = query.slice(skipped).split('      ', 1);
    const limit = this.lineStarts.find((start) => start > this.cursor + 2000) ?? text.length;
    for (
      let at = text.indexOf(anchor, this.cursor + skipped);
      at >= 0 && at < limit;
      at = text.indexOf(anchor, at + 1)
    ) {
      if (matchesButForBlanks(text, at - skipped, query, skipped)) return at - skipped;
    }
    return undefined;
  }
}

function matchesButForBlanks(text: string, start: number, query: string, from: number): boolean {
  for (let index = from; index < query.length; index++) {
    if (query[index] !== ' ' && query[index] !== text[start + index]) return false;
  }
  return true;
}
