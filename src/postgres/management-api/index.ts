import { InputError } from '../../source/input-error.js';
import type { Answer } from '../answer.js';
import { bodyOf, causeOf, sqlErrorOf } from './failure.js';
import { projectOf, type Target } from './project.js';
import { type Patience, PATIENCE, request } from './request.js';
import { type AdvisorLint, exposedSchemasOf, lintsOf, rowsOf } from './shapes.js';

export type { AdvisorLint };

export interface ProjectAnswer extends Answer {
  readonly exposedSchemas: readonly string[] | undefined;
  readonly lints: readonly AdvisorLint[] | undefined;
  /** A sentence for each thing that could not be read. */
  readonly notes: readonly string[];
}

const GONE = 'the Management API does not have that endpoint';

/** Runs `sql` on a Supabase project, and reads its exposed schemas and lints. Only the query must succeed. */
export async function queryProject(target: Target, sql: string, patience: Patience = PATIENCE): Promise<ProjectAnswer> {
  const project = projectOf(target);
  const label = `Supabase project ${project.ref}`;
  const query = await request(project, patience, '/database/query/read-only', { query: sql });
  const rows = rowsOf(bodyOf(query));
  if (!rows) {
    const cause = sqlErrorOf(query, project.token) ?? causeOf(query, "the token's account has no such project");
    throw new InputError(`Cannot read ${label}: ${cause}.`);
  }

  const [postgrest, advisor] = await Promise.all([
    request(project, patience, '/postgrest'),
    request(project, patience, '/advisors/security'),
  ]);
  const exposedSchemas = exposedSchemasOf(bodyOf(postgrest));
  const entries = lintsOf(bodyOf(advisor));
  const lints = entries?.filter((lint) => lint !== undefined);
  const unread = (entries?.length ?? 0) - (lints?.length ?? 0);

  const notes: string[] = [];
  if (!exposedSchemas) notes.push(`The project's exposed schemas could not be read: ${causeOf(postgrest, GONE)}.`);
  if (!lints) notes.push(`The security advisor's lints could not be read: ${causeOf(advisor, GONE)}.`);
  if (unread > 0) notes.push(`${unread} of the security advisor's lints had an unexpected shape and went unreported.`);
  return { rows, label, exposedSchemas, lints, notes };
}
