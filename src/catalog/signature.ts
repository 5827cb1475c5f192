import type { Parameter, Routine, Schema } from './model.js';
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
export function printResult({ parameters, returns, returnsSet }: Routine, path: readonly Schema[]): string {
  const columns = parameters.filter(({ mode }) => mode === 'table');
  if (columns.length > 0)
    return `TABLE(${columns.map(({ name = '', type }) => `${quoteName(name)} ${printType(type, path)}`).join(', ')})`;
  const [only, ...others] = parameters.filter(({ mode }) => mode === 'out' || mode === 'inout');
  const type = returns ?? (others.length === 0 ? only?.type : undefined) ?? { name: 'record' };
  return `${returnsSet ? 'SETOF ' : ''}${printType(type, path)}`;
}
