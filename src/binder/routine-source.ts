import type { Catalog } from '../catalog/catalog.js';
import type { Expr, RoutineBody } from '../catalog/expression.js';
import { Lookup, schemasOnPath } from '../catalog/lookup.js';
import type { Routine, RoutineSource } from '../catalog/model.js';
import type { SyntaxProblem } from '../source/diagnostic.js';
import type { Fragment } from '../sql/fragment.js';
import { tokens } from '../sql/lexer.js';
import { parseProgram, type RoutineHeader } from '../sql/plpgsql/parse.js';
import type { Program } from '../sql/plpgsql/program.js';
import { parseStatements, type Statement, syntaxProblem } from '../sql/script.js';
import { type Context, unplaced } from './context.js';
import { bindExpr } from './expression.js';
import { flowOfProgram, flowOfStatements, UNREADABLE_FLOW } from './flow.js';
import { withInitialValues } from './initial-values.js';
import { bindProgram, type Summary } from './program.js';
import { bindQuery } from './query.js';
import { VariableScope } from './variables.js';

export type ParsedBody =
  | { readonly kind: 'sql'; readonly statements: readonly Statement[] }
  | { readonly kind: 'plpgsql'; readonly program: Program }
  | {
      readonly kind: 'unreadable';
      readonly reason: string;
      readonly problem?: SyntaxProblem | undefined;
      readonly isBeyondLimit?: boolean;
    };

/** A routine's body as written. It is parsed when it is first needed, which for most is never. */
export class WrittenBody implements RoutineSource {
  private parsed: ParsedBody | undefined;
  private knownWording: string | undefined;
  private isTooDeep = false;

  constructor(
    private readonly catalog: Catalog,
    readonly sql: Fragment,
    /** BEGIN ATOMIC and RETURN bodies are parsed with their statement and bound at once. */
    private readonly atomic?: { readonly statements: readonly Statement[]; readonly lookup: Lookup },
    /** False where check_function_bodies was off, so that Postgres stored it unparsed. */
    readonly isChecked = true,
  ) {
    this.parsed = atomic && { kind: 'sql', statements: atomic.statements };
  }

  get text(): string {
    return this.sql.text;
  }

  get wording(): string {
    if (this.knownWording !== undefined) return this.knownWording;
    const words = Array.from(tokens(this.text), ({ text }) => text.replaceAll('\r\n', '\n'));
    return (this.knownWording = (words.at(-1) === ';' ? words.slice(0, -1) : words).join(' '));
  }

  get excess(): string | undefined {
    const { parsed } = this;
    if (parsed?.kind === 'unreadable' && parsed.isBeyondLimit) return parsed.reason;
    return this.isTooDeep ? 'it is nested too deeply' : undefined;
  }

  get isAtomic(): boolean {
    return this.atomic !== undefined;
  }

  parse(routine: Routine): ParsedBody {
    return (this.parsed ??= parseBody(this.sql, routine.language, headerOf(routine)));
  }

  bind(routine: Routine): RoutineBody | undefined {
    const parsed = this.parse(routine);
    if (parsed.kind === 'unreadable') return undefined;
    const { catalog } = this;
    const path = routine.settings.get('search_path') ?? catalog.defaultSearchPath;
    const lookup = this.atomic?.lookup ?? new Lookup(catalog, schemasOnPath(catalog, path, routine.owner));
    const context = { lookup, excerpt: this.sql };
    const opaque: Expr = { kind: 'opaque', ...unplaced(context), args: [] };
    const summary = this.onDemand<Summary>({ result: opaque, evaluates: [], isCut: false }, () =>
      parsed.kind === 'sql'
        ? bindStatements(parsed.statements, routine, context)
        : bindProgram(parsed.program, routine, context),
    );
    const flow = this.onDemand(UNREADABLE_FLOW, () =>
      parsed.kind === 'sql'
        ? flowOfStatements(parsed.statements, routine, context)
        : flowOfProgram(parsed.program, routine, context),
    );
    return {
      get result() {
        return summary().result;
      },
      get evaluates() {
        return summary().evaluates;
      },
      get isCut() {
        return summary().isCut;
      },
      get flow() {
        return flow();
      },
    };
  }

  /** Most bodies are needed in one form only. */
  private onDemand<T>(ifTooDeep: T, bind: () => T): () => T {
    let bound: T | undefined;
    return () => {
      try {
        return (bound ??= bind());
      } catch (error) {
        if (!(error instanceof RangeError)) throw error;
        this.isTooDeep = true;
        return (bound = ifTooDeep);
      }
    };
  }
}

export function parseBody(sql: Fragment, language: string, header: RoutineHeader): ParsedBody {
  if (language === 'sql') {
    const statements = parseStatements(sql);
    if (Array.isArray(statements)) return { kind: 'sql', statements };
    if (statements.failure === 'limit') return { kind: 'unreadable', reason: statements.message, isBeyondLimit: true };
    return { kind: 'unreadable', reason: 'its body could not be parsed', problem: syntaxProblem(sql, statements) };
  }
  if (language !== 'plpgsql') return { kind: 'unreadable', reason: `it is written in ${language}` };
  const program = parseProgram(sql, header);
  if ('body' in program) return { kind: 'plpgsql', program: withInitialValues(program, sql) };
  if (program.excess) return { kind: 'unreadable', reason: program.excess, isBeyondLimit: true };
  return { kind: 'unreadable', reason: 'its body could not be parsed', problem: program.problem };
}

function headerOf({ name, parameters, returns, returnsSet }: Routine): RoutineHeader {
  const type = returns?.name ?? 'void';
  return {
    name,
    parameters: parameters.map(({ name, mode }) => ({ name, isOutput: mode !== 'in' && mode !== 'variadic' })),
    returns: type === 'void' || type === 'trigger' || type === 'event_trigger' ? type : 'value',
    returnsSet,
  };
}

function bindStatements(statements: readonly Statement[], routine: Routine, outer: Context): Summary {
  const variables = new VariableScope(routine, undefined);
  const site = unplaced(outer);
  const evaluates = statements.map(({ node, sql }): Expr => {
    const context = { ...outer, excerpt: sql, variables };
    if ('ReturnStmt' in node) return bindExpr(node.ReturnStmt.returnval, context);
    const query = bindQuery(node, context);
    if (!query) return { kind: 'opaque', ...site, args: [] };
    return { kind: 'subquery', ...unplaced(context), mode: routine.returnsSet ? 'rows' : 'scalar', query };
  });
  return { result: evaluates.at(-1) ?? { kind: 'constant', ...site, value: null }, evaluates, isCut: false };
}
