import type { Fragment } from '../sql/fragment.js';
import { tokens } from '../sql/lexer.js';
import { declarationsByBlock } from '../sql/plpgsql/declarations.js';
import type { Program, Variable } from '../sql/plpgsql/program.js';

/**
 * The parser takes a variable of a type that it does not know, such as an enum, for a record, and its tree leaves out
 * the initial values of records. This reads them from the text.
 */
export function withInitialValues(program: Program, body: Fragment): Program {
  const mayLack = (variable: Variable | undefined) =>
    variable?.type !== undefined && !variable.initial && !variable.cursor;
  if (!program.variables.some(mayLack)) return program;
  const declarations = declarationsByBlock(body.text).flat();
  const variables = program.variables.map((variable) => {
    if (variable?.type === undefined) return variable;
    // Namesakes are listed in the order in which they are declared.
    const place = declarations.findIndex(({ name }) => name === variable.name);
    const typeEnd = place < 0 ? undefined : declarations.splice(place, 1)[0]?.type.at(-1)?.end;
    return mayLack(variable) && typeEnd !== undefined ? { ...variable, initial: valueAfter(typeEnd, body) } : variable;
  });
  return { ...program, variables };
}

function valueAfter(typeEnd: number, body: Fragment): Fragment | undefined {
  let valueStart: number | undefined;
  for (const { text, start, end } of tokens(body.text.slice(typeEnd))) {
    if (text === ';') return valueStart === undefined ? undefined : body.slice(typeEnd + valueStart, typeEnd + start);
    if (text === '=' || text === 'default') valueStart ??= end;
  }
  return undefined;
}
