import type { Platform } from '../../catalog/catalog.js';
import type { Role } from '../../catalog/model.js';
import { callerOf } from '../rights/callers.js';
import type { SessionTerm } from '../predicate/model.js';
import {
  argument,
  type Barrier,
  CHECKED,
  constant,
  fieldOf,
  NULL,
  some,
  UNFOLLOWED,
  UNKNOWN,
  type Value,
} from './value.js';

const ofSession = (value: Value): Value => ({ ...value, sensesCaller: true });
const IDENTITY = ofSession(some('identity', false));
const CLAIM = ofSession(some('identity'));
/** What a request's headers stand for among the arguments. */
export const HEADERS = 'a token in the request headers';

/** A client with no standing: one without a session, or a signed-in stranger to all the data. */
export class Caller {
  readonly isAnonymous: boolean;
  /** What it takes to pass a test of the session that is not understood. */
  readonly blurred: Barrier;
  private readonly token: Value;

  constructor(
    readonly role: Role,
    private readonly platform: Platform,
  ) {
    this.isAnonymous = !callerOf(role, platform).isSignedIn;
    this.blurred = this.isAnonymous ? UNFOLLOWED : CHECKED;
    const claims = new Map([
      ['role', platform === 'supabase' || this.isAnonymous ? constant(role.name) : CLAIM],
      ['sub', this.isAnonymous ? NULL : IDENTITY],
    ]);
    this.token = { ...IDENTITY, fields: claims, otherFields: this.isAnonymous ? NULL : CLAIM };
  }

  /** `name` is that of the call which asks, and `user` the role whose rights are in force. */
  valueOf(term: SessionTerm, name: string, user: Role): Value {
    if (term.kind === 'claim') return term.path.reduce(fieldOf, this.token);
    if (term.kind === 'database-role') {
      const isOwner = name !== 'session_user' && user !== this.role;
      if (this.platform !== 'supabase' && !isOwner) return IDENTITY;
      return ofSession(constant(name === 'session_user' ? 'authenticator' : user.name));
    }
    if (term.name === 'role') return ofSession(constant(this.role.name));
    if (/^request\.(header|cookie)/.test(term.name)) return argument(HEADERS);
    return this.isAnonymous ? UNKNOWN : CLAIM;
  }
}
