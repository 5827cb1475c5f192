/** Functions that do nothing and give null, or no rows. One `name(parameters) returns type` a line. */
export function inert(signatures: string): string {
  return signatures
    .trim()
    .split('\n')
    .map((line) => {
      const body = / returns (setof|table|void)\b/.test(line) ? '' : 'return null;';
      // Immutable, so that an index or a generated column may use it.
      return `create function ${line.trim()} language plpgsql immutable as 'begin ${body} end';\n`;
    })
    .join('');
}

/** An extension's script may not say IF NOT EXISTS of a schema that someone else made. */
export function ownSchema(name: string): string {
  return `do $$ begin if to_regnamespace('${name}') is null then create schema ${name}; end if; end $$;\n`;
}

/** A type that stores any text and takes any modifier, as in vector(1536) or geometry(point, 4326). */
export function opaqueType(name: string): string {
  return `
create type ${name};
create function ${name}_in(cstring) returns ${name} language internal immutable strict as 'textin';
create function ${name}_out(${name}) returns cstring language internal immutable strict as 'textout';
create function ${name}_typmod_in(cstring[]) returns integer language sql immutable as 'select -1';
create type ${name} (input = ${name}_in, output = ${name}_out, typmod_in = ${name}_typmod_in, like = text);
create function ${name}_eq(${name}, ${name}) returns boolean language internal immutable strict as 'byteaeq';
create operator = (leftarg = ${name}, rightarg = ${name}, function = ${name}_eq);
`;
}

/** Operators that give null. */
export function operators(symbols: string, left: string, right: string, result: string): string {
  const name = `stub_${left}_${right}_${result}`.replaceAll('[]', 's');
  const operator = (symbol: string) =>
    `create operator ${symbol} (leftarg = ${left}, rightarg = ${right}, function = ${name});\n`;
  return inert(`${name}(${left}, ${right}) returns ${result}`) + symbols.split(' ').map(operator).join('');
}
