import type { Visitor } from '../../sql/nodes.js';
import type { Session } from '../session.js';

/** What a family of statements does to the catalog, by the parser's name for each. */
export type Handlers = Visitor<Session, void>;
