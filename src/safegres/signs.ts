// What the text of a file must hold for it to be worth reading. Every run asks, so this loads nothing.

export const METASCHEMAS: readonly string[] = ['metaschema_public', 'metaschema_modules_public', 'collections_public'];

const SCHEMA = '(?:metaschema(?:_modules)?|collections)_public';
const WRITE = String.raw`\b(?:insert\s+into|update|delete\s+from|copy)(?:\s|/\*[^*]*\*/|--[^\n]*\n)+`;
const TABLE = String.raw`"?(?:policy|table|field|schema|table_grant|(?:secure_table|relation)_provision|blueprint(?:_template)?)\b`;
const WRITES_BY_SCHEMA = new RegExp(String.raw`${WRITE}"?${SCHEMA}"?\s*\.\s*${TABLE}`, 'i');
const WRITES_BY_PATH = new RegExp(WRITE + TABLE, 'i');
const SETS_PATH = new RegExp(String.raw`\bsearch_path\b[^;]{0,200}${SCHEMA}`, 'i');

export const mayHoldRows = (sql: string): boolean =>
  /_public\b/i.test(sql) && (WRITES_BY_SCHEMA.test(sql) || (SETS_PATH.test(sql) && WRITES_BY_PATH.test(sql)));

const POLICY_TYPE = /['"`]Authz[A-Z]\w*['"`]/;
const SDK_CALL =
  /\b(?:secureTable|relation)Provision[\s!?]*\.\s*create\b|\.(?:create(?:SecureTable|Relation)Provision|applyRls)\s*\(\s*\{|\bdefineProvisionConfig\s*\(/;
const RELATION = /['"]Relation(?:BelongsTo|HasOne|HasMany|ManyToMany)['"]/;
const TABLE_PART = /\b(?:use_rls|grant_roles|privileges)\b|\$type|['"]Data[A-Z]|\bpolicies['"]?\s*:\s*\[\s*\]/;

/** For JSON and scripts. */
export function mayHoldDocument(text: string): boolean {
  return (
    (text.includes('Authz') && POLICY_TYPE.test(text)) ||
    ((text.includes('Provision') || text.includes('applyRls')) && SDK_CALL.test(text)) ||
    (text.includes('table_name') && TABLE_PART.test(text)) ||
    (text.includes('source_') && RELATION.test(text))
  );
}
