// The JSON of libpg-query's PL/pgSQL parser, which ships without types. Zeros and `false` are left out of it.

export interface RawExpression {
  PLpgSQL_expr: { query: string };
}

interface RawVariable {
  refname: string;
  dno?: number;
  lineno?: number;
  datatype?: { PLpgSQL_type: { typname?: string } };
  default_val?: RawExpression;
  cursor_explicit_expr?: RawExpression;
  cursor_explicit_argrow?: number;
}

export interface RawDatum {
  PLpgSQL_var?: RawVariable;
  PLpgSQL_rec?: RawVariable;
  PLpgSQL_row?: { fields?: { varno?: number }[] };
  PLpgSQL_recfield?: { fieldname: string; recparentno?: number };
}

/** The fields of every kind of statement. */
export interface RawFields {
  lineno?: number;
  label?: string;
  body?: RawStatement[];
  exceptions?: { PLpgSQL_exception_block: { exc_list?: { PLpgSQL_exception: RawHandler }[] } };
  varno?: number;
  retvarno?: number;
  curvar?: number;
  var?: RawDatum;
  target?: RawDatum;
  expr?: RawExpression;
  cond?: RawExpression;
  query?: RawExpression;
  dynquery?: RawExpression;
  argquery?: RawExpression;
  sqlstmt?: RawExpression;
  params?: RawExpression[];
  lower?: RawExpression;
  upper?: RawExpression;
  step?: RawExpression;
  reverse?: boolean;
  slice?: number;
  strict?: boolean;
  is_exit?: boolean;
  then_body?: RawStatement[];
  elsif_list?: { PLpgSQL_if_elsif: RawFields }[];
  else_body?: RawStatement[];
  stmts?: RawStatement[];
  t_expr?: RawExpression;
  t_varno?: number;
  case_when_list?: { PLpgSQL_case_when: RawFields }[];
  have_else?: boolean;
  else_stmts?: RawStatement[];
  elog_level?: number;
  message?: string;
  condname?: string;
  options?: { PLpgSQL_raise_option: { opt_type?: number; expr: RawExpression } }[];
  diag_items?: { PLpgSQL_diag_item: { target?: number } }[];
}

interface RawHandler {
  conditions: { PLpgSQL_condition: { condname: string } }[];
  action?: RawStatement[];
}

export type RawStatement = Record<string, RawFields>;

export interface RawFunction {
  datums?: RawDatum[];
  aliases?: { PLpgSQL_alias: { name: string; varno?: number } }[];
  action: RawStatement;
}

export interface RawTree {
  plpgsql_funcs: { PLpgSQL_function: RawFunction }[];
}
