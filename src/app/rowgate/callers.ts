import type { CallExpression, NewExpression } from 'oxc-parser';
import type { AppProject } from '../project.js';
import { optionsOf, type Site, siteOf } from '../trace/tracer.js';
import { type FunctionNode, nameOf } from '../tree.js';

export type Call = Site<CallExpression | NewExpression>;

/** The calls of a function or a constructor, by the name that it is declared with. */
export function findCallers({ node, tree }: Site<FunctionNode>, project: AppProject): Call[] {
  const [, holder, , owner] = tree.upFrom(node);
  const made = holder?.type === 'MethodDefinition' && holder.kind === 'constructor' && owner ? owner : node;
  const id = ('id' in made && made.id) || (holder?.type === 'VariableDeclarator' ? holder.id : holder);
  const name = id && nameOf(id);
  if (!name) return [];
  const isIt = (callee: Site) =>
    optionsOf(project.tracer.trace(callee)).some((value) => value.kind === 'written' && value.site.node === made);
  const paths = project.pathsWhere((text) => text.includes(`${name}(`) || text.includes(`${name}<`));
  return project.treesOf(paths).flatMap((other) =>
    other.nodes.flatMap((each) => {
      const isCall = each.type === 'CallExpression' || each.type === 'NewExpression';
      return isCall && nameOf(each.callee) === name && isIt(siteOf(each.callee, other)) ? [siteOf(each, other)] : [];
    }),
  );
}

/** A site as it is when each of these functions is reached by that call. */
export function reachedBy<Of extends Site['node']>(site: Site<Of>, calls: ReadonlyMap<FunctionNode, Call>): Site<Of> {
  const args = new Map<FunctionNode, Site[]>();
  for (const [callee, { node, tree }] of calls)
    args.set(
      callee,
      node.arguments.map((each) => ({ node: each, tree, args })),
    );
  return { ...site, args };
}
