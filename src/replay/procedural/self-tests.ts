// A migration may test itself: it writes a bad row, raises an alarm if that went through, and catches the refusal.
// Replay enforces no constraint, policy or privilege, but the history was applied, so the row was refused.
import { tokens } from '../../sql/lexer.js';
import { type Block, bodiesOf, type Handler, someStep, type Step } from '../../sql/plpgsql/program.js';
import { PostgresError } from '../errors.js';
import { WRITING_WORDS } from './effects.js';

/** Replay reached a RAISE that Postgres may never have reached. */
export class Alarm extends PostgresError {}

const isError = (step: Step) => step.kind === 'raise' && step.isError;
export const raises = (steps: readonly Step[]) => steps.some(isError);
const isQuiet = ({ body }: Handler) => !raises(body);

function isFailedAssertion(step: Step): boolean {
  if (step.kind !== 'if' || !raises(step.otherwise)) return false;
  return step.branches.every(({ condition }) => condition.text.trim().toLowerCase() === 'false');
}

/** The step of a block that fails for certain, unless a statement before it does. */
export function alarmOf({ body, handlers }: Block): Step | undefined {
  if (!handlers.some(isQuiet)) return undefined;
  const place = body.findIndex((step) => isError(step) || isFailedAssertion(step));
  const mayFail = ({ kind }: Step) => kind === 'sql' || kind === 'assign';
  return place > 0 && someStep(body.slice(0, place), mayFail) ? body[place] : undefined;
}

export function handlerFor(error: PostgresError, handlers: readonly Handler[]): Handler | undefined {
  const matching = handlers.find(({ conditions }) => conditions.some((each) => error.matches(each)));
  return error instanceof Alarm && !(matching && isQuiet(matching)) ? handlers.find(isQuiet) : matching;
}

/** The variables that may tell whether a block's write was refused. */
export function outcomesOf(block: Block): number[] {
  const assigned = (step: Step): number[] =>
    step.kind === 'assign' ? [step.target.slot] : bodiesOf(step).flat().flatMap(assigned);
  return block.handlers.length > 0 && someStep(block.body, isWrite) ? assigned(block) : [];
}

function isWrite(step: Step): boolean {
  const [first] = step.kind === 'sql' && step.from.kind === 'query' ? tokens(step.from.query.text) : [];
  return WRITING_WORDS.has(first?.text ?? '');
}
