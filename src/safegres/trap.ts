import { namesTenantColumn } from '../analysis/names.js';
import { flagIn, get } from '../source/data.js';
import { columnOf, relatedTableOf } from './columns.js';
import type { AuthzNode, DeclaredTable, Document } from './model.js';

const VIA_PARENT = ['AuthzRelatedEntityMembership', 'AuthzRelatedMemberOwner'];

/** Whether a membership check by way of a parent compares the parent's key with entity ids, which it never equals. */
export function isTrap(node: AuthzNode, table: DeclaredTable, document: Document): boolean {
  if (node.kind !== 'leaf' || !VIA_PARENT.includes(node.type)) return false;
  const [key, selected, entity] = ['entity_field', 'sel_field', 'obj_field'].map((name) =>
    columnOf(node, name, document),
  );
  const setting = get(node.config, 'sel_obj');
  const selectsParent = setting ? flagIn(setting) : false;
  if (!key || !selected || !entity || selectsParent === undefined) return false;
  if (selectsParent && selected !== entity && selected !== 'entity_id') return false;
  if (!selectsParent && selected === 'id') return true;
  // Where the column holds an entity itself, the comparison is the right one.
  const parent = relatedTableOf(node, document).declared;
  const isKeyOfParent = parent !== undefined && table.references.get(key) === parent;
  const looksLikeEntity = key === entity || key === 'entity_id' || table.scopeColumns.has(key);
  const namesParent = relatedTableOf(node, document).name?.startsWith(key.replace(/.?_id$/, '')) ?? false;
  return entity !== 'id' && (isKeyOfParent || !(looksLikeEntity || (namesTenantColumn(key) && !namesParent)));
}
