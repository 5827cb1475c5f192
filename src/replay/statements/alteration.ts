import type { AlterTableCmd, AlterTableType } from '@pgsql/types';
import type { Column, Table } from '../../catalog/model.js';
import type { Session } from '../session.js';

/** One command of an ALTER TABLE. */
export interface Alteration<Target> {
  readonly session: Session;
  readonly target: Target;
  readonly command: AlterTableCmd;
  /** False with ONLY. */
  readonly recurses: boolean;
}

export type Actions<Target> = Partial<Record<AlterTableType, (alteration: Alteration<Target>) => void>>;

export const setFields =
  <Target extends Table | Column>(patch: Partial<Target>) =>
  ({ session, target }: Alteration<Target>) => {
    session.editor.update(target, patch);
  };
