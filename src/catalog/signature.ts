import type { Parameter, Routine, Schema, SqlType } from './model.js';
import { nameInPath, quoteName } from './quote.js';
import { printSql } from './print.js';
import { printType } from './types.js';

export function argumentTypes({ inputs }: Routine, path: readonly Schema[] = [], separator = ', '): string {
  return inputs.map(({ type }) => printType(type, path)).join(separator);
}

/** How ALTER, GRANT and DROP name a routine. */
export function signatureOf(routine: Routine, path: readonly Schema[] = [], separator = ', '): string {
  return `${nameInPath(routine, path)}(${argumentTypes(routine, path, separator)})`;
}

/** As pg_get_function_arguments, or without the defaults as pg_get_function_identity_arguments. */
export function printParameters(routine: Routine, path: readonly Schema[], withDefaults: boolean): string {
  const print = ({ name, mode, type, default: value }: Parameter) =>
    [
      mode === 'in' && routine.form !== 'procedure' ? '' : mode.toUpperCase(),
      name === undefined ? '' : quoteName(name),
      printType(type, path),
      withDefaults && value ? `DEFAULT ${printSql(value, { path }) ?? 'NULL'}` : '',
    ]
      .filter(Boolean)
      .join(' ');
  return routine.parameters
    .filter(({ mode }) => mode !== 'table')
    .map(print)
    .join(', ');
}

/** As pg_get_function_result. */
export function printResult(routine: Routine, path: readonly Schema[]): string {
  const { parameters, returnsSet } = routine;
  const columns = parameters.filter(({ mode }) => mode === 'table');
  if (columns.length > 0)
    return `TABLE(${columns.map(({ name = '', type }) => `${quoteName(name)} ${printType(type, path)}`).join(', ')})`;
  return `${returnsSet ? 'SETOF ' : ''}${printType(resultType(routine), path)}`;
}

/** The declared result, or what the OUT parameters make it. */
export function resultType({ form, parameters, returns }: Pick<Routine, 'form' | 'parameters' | 'returns'>): SqlType {
  const [only, ...others] = parameters.filter(({ mode }) => mode === 'out' || mode === 'inout');
  if (form === 'procedure') return { name: only ? 'record' : 'void' };
  return returns ?? (others.length === 0 ? only?.type : undefined) ?? { name: 'record' };
}
