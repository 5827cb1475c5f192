import type { CreateFunctionStmt, FunctionParameter, Node } from '@pgsql/types';
import { needsOf, needsOfTypes } from '../../binder/dependencies.js';
import { bindOptional } from '../../binder/expression.js';
import { sameInputs } from '../../binder/overloads.js';
import { WrittenBody } from '../../binder/routine-source.js';
import { bindType } from '../../binder/types.js';
import type { RoutineBody } from '../../catalog/expression.js';
import type { Name } from '../../catalog/lookup.js';
import type { Parameter, Routine } from '../../catalog/model.js';
import { resultType } from '../../catalog/signature.js';
import { sameType } from '../../catalog/types.js';
import { all, as, booleanOf, findOption, isOn, itemsOf, qualifiedName, strings, textOf } from '../../sql/nodes.js';
import { aclOfNew } from '../acl.js';
import { refuseDuplicate } from '../naming.js';
import { creationSchema, refuseIfCaught, resolveRoutine } from '../resolve.js';
import type { Session } from '../session.js';
import type { Handlers } from './handlers.js';
import { withSetting } from './settings.js';

type Attributes = Pick<Routine, 'securityDefiner' | 'volatility' | 'strict' | 'settings'>;
type Definition = Attributes & Pick<Routine, 'form' | 'parameters' | 'returns' | 'returnsSet' | 'language' | 'source'>;

const PLAIN: Attributes = { securityDefiner: false, volatility: 'volatile', strict: false, settings: new Map() };
const MODES: Partial<Record<string, Parameter['mode']>> = {
  FUNC_PARAM_OUT: 'out',
  FUNC_PARAM_INOUT: 'inout',
  FUNC_PARAM_VARIADIC: 'variadic',
  FUNC_PARAM_TABLE: 'table',
};

/** Postgres binds a BEGIN ATOMIC or RETURN body once, so it follows what it names through renames. */
class AtomicBody extends WrittenBody {
  private bound: RoutineBody | undefined;

  override bind(routine: Routine): RoutineBody | undefined {
    if (this.bound) return this.bound;
    const body = super.bind(routine);
    // Its parts are bound when they are first read, so all are read now.
    return (this.bound = body && { ...body });
  }
}

export const routineStatements: Handlers = {
  CreateFunctionStmt(node, session) {
    define(session, qualifiedName(strings(node.funcname)), node.replace, {
      form: node.is_procedure ? 'procedure' : 'function',
      parameters: all('FunctionParameter', node.parameters).map((parameter) => bindParameter(session, parameter)),
      returns: node.returnType && bindType(node.returnType, session.lookup),
      returnsSet: node.returnType?.setof ?? false,
      language: textOf(findOption(node.options, 'language')?.arg)?.toLowerCase() ?? 'sql',
      source: bodyOf(session, node),
      ...withOptions(session, PLAIN, node.options),
    });
  },

  DefineStmt({ kind, defnames, args, replace }, session) {
    if (kind !== 'OBJECT_AGGREGATE') return;
    const parameters = all('FunctionParameter', itemsOf(args?.[0])).map((parameter) =>
      bindParameter(session, parameter),
    );
    const rest = { returns: undefined, returnsSet: false, language: 'internal', source: undefined };
    define(session, qualifiedName(strings(defnames)), replace, { form: 'aggregate', parameters, ...rest, ...PLAIN });
  },

  AlterFunctionStmt({ objtype, func, actions }, session) {
    const routine = func && resolveRoutine(session, func, objtype);
    if (!routine) return;
    const attributes = withOptions(session, routine, actions);
    session.editor.update(routine, { ...attributes, searchPathLostAt: whereLost(session, routine, attributes) });
  },
};

function define(session: Session, name: Name, replace: boolean | undefined, definition: Definition): void {
  const { catalog, editor, role: owner } = session;
  const schema = creationSchema(session, name);
  const inputs = definition.parameters.filter(({ mode }) => mode !== 'out' && mode !== 'table');
  const existing = schema.routines.get(name.name)?.find((each) => sameInputs(each.inputs, inputs));
  if (existing && !replace) {
    refuseDuplicate(session, existing, 'duplicate_function');
    return;
  }
  if (existing && !sameType(resultType(existing), resultType(definition)))
    refuseIfCaught(session, 'invalid_function_definition', 'the return type of a function cannot be changed');
  const needs = needsOfTypes(definition.returns, ...definition.parameters.map(({ type }) => type));
  const fields = {
    ...definition,
    inputs,
    needs,
    at: session.at,
    searchPathLostAt: existing && whereLost(session, existing, definition),
  };
  // A replacement keeps the owner and the grants, and nothing else.
  const routine =
    existing ??
    editor.create<Routine>({
      kind: 'routine',
      name: name.name,
      schema,
      owner,
      acl: aclOfNew(catalog, 'function', owner, schema),
      ...fields,
    });
  if (existing) editor.update(existing, fields);
  editor.settle(routine, 'definition');
  if (routine.source instanceof WrittenBody && routine.source.isAtomic) {
    editor.update(routine, { needs: [...needs, ...needsOf(...(routine.source.bind(routine)?.evaluates ?? []))] });
  }
  session.announce(definition.form === 'procedure' ? 'CREATE PROCEDURE' : 'CREATE FUNCTION', routine);
}

function whereLost(session: Session, before: Routine, after: Attributes) {
  if (after.settings.has('search_path')) return undefined;
  return before.settings.has('search_path') ? session.at : before.searchPathLostAt;
}

function bindParameter(session: Session, { name, mode, argType, defexpr }: FunctionParameter): Parameter {
  const context = session.context();
  return {
    name,
    mode: MODES[mode ?? ''] ?? 'in',
    type: bindType(argType, context.lookup),
    default: bindOptional(defexpr, context),
  };
}

function bodyOf(session: Session, { options, sql_body }: CreateFunctionStmt): WrittenBody {
  const { catalog, lookup, statement } = session;
  const { sql } = statement;
  if (sql_body) {
    const statements = itemsOf(sql_body)
      .flatMap(itemsOf)
      .filter((node) => Object.keys(node).length > 0)
      .map((node) => ({ ...statement, node }));
    return new AtomicBody(catalog, sql, { statements, lookup });
  }
  const option = findOption(options, 'as');
  const [text = ''] = strings(itemsOf(option?.arg));
  const isChecked = booleanOf(session.settings.get('check_function_bodies') ?? 'on') ?? true;
  const body = sql.literal(text, sql.offsetOf(option?.location ?? 0));
  return new WrittenBody(catalog, body, undefined, isChecked);
}

function withOptions(session: Session, current: Attributes, options: readonly Node[] | undefined): Attributes {
  const [security, strict] = [findOption(options, 'security'), findOption(options, 'strict')];
  const volatility = textOf(findOption(options, 'volatility')?.arg) ?? current.volatility;
  return {
    securityDefiner: security ? isOn(security) : current.securityDefiner,
    strict: strict ? isOn(strict) : current.strict,
    volatility: volatility === 'immutable' || volatility === 'stable' ? volatility : 'volatile',
    settings: all('DefElem', options).reduce(
      (settings, { arg }) => withSetting(settings, as('VariableSetStmt', arg), session),
      current.settings,
    ),
  };
}
