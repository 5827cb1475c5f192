// Where the argument of `gated()` comes from.
import { optionsOf, type Traced, type Tracer } from '../trace/tracer.js';
import { nameOf } from '../tree.js';
import type { WeakContext } from './model.js';

const INPUT = /^(query|body|params?|headers?|searchParams|json|formData|queryStringParameters|pathParameters)$/;
const VERIFIED = /^(user|session|auth|locals|claims|jwt|authorizer|state)$/;
const READER = /^(get|getAll|toString|trim|query|param|header|json|formData)$/;
const CONVERSION = /^(String|Number|BigInt|parseInt|URL|URLSearchParams)$/;
const NOBODY = /^$|anon|guest|public/i;

/** Undefined where any part of it may have been verified: the policy may then check the rest against that. */
export function sourceOfContext(context: Traced, tracer: Tracer): WeakContext['source'] | undefined {
  const parts = optionsOf(context).flatMap((value) => {
    const { properties, isOpen } = tracer.propertiesOf(value);
    return isOpen ? [value] : [...properties.values()].flatMap((each) => optionsOf(tracer.trace(each.value)));
  });
  const constants = parts.flatMap((part) =>
    part.kind === 'written' && part.site.node.type === 'Literal' ? [part.site.node.value] : [],
  );
  const inputs = parts.filter((part) => isInput(pathOf(part, tracer)));
  if (constants.length + inputs.length < parts.length) return undefined;
  if (inputs.length > 0) return 'request';
  const namesSomeone = (value: unknown) =>
    typeof value === 'number' || (typeof value === 'string' && !NOBODY.test(value));
  return constants.some(namesSomeone) ? 'constant' : undefined;
}

function isInput(path: readonly string[] | undefined): boolean {
  const first = path?.findIndex((name) => INPUT.test(name)) ?? -1;
  return first >= 0 && !path?.slice(0, first).some((name) => VERIFIED.test(name));
}

/** The names on the way from a handler's parameter, if nothing but reading and converting happens on it. */
function pathOf(value: Traced, tracer: Tracer): string[] | undefined {
  if (value.kind === 'parameter') {
    const parameter = value.site.node.params[value.place];
    return [(parameter && nameOf(parameter)) ?? ''].filter((name) => VERIFIED.test(name));
  }
  if (value.kind === 'member') return pathOf(value.object, tracer)?.concat(value.name ?? '');
  if (value.kind !== 'call') return undefined;
  const { callee } = value;
  if (callee.kind === 'import')
    return callee.specifier === 'next/headers' && callee.name === 'headers' ? ['headers'] : undefined;
  if (callee.kind === 'written')
    return CONVERSION.test(nameOf(callee.site.node) ?? '') ? pathOf(tracer.argument(value.site, 0), tracer) : undefined;
  if (callee.kind !== 'member' || !READER.test(callee.name ?? '')) return undefined;
  // `db.query()` is no request, though `c.req.query()` is.
  const owner = pathOf(callee.object, tracer);
  return callee.name === 'query' && owner?.at(-1) !== 'req' ? undefined : owner?.concat(callee.name ?? '');
}
