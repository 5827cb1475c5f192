import type { Command, Routine, Table, View } from '../../catalog/model.js';
import type { Span } from '../../source/source-file.js';

export type Direction = 'widened' | 'narrowed' | 'unclear';

export interface Change {
  readonly direction: Direction;
  readonly subject: Table | View | Routine | { readonly kind: 'bucket'; readonly name: string };
  readonly message: string;
  /** In the later state. Undefined for what is gone. */
  readonly at: Span | undefined;
  readonly role?: string;
  readonly commands?: readonly Command[];
}

export function directionOf(gains: boolean, loses: boolean): Direction | undefined {
  if (gains) return loses ? 'unclear' : 'widened';
  return loses ? 'narrowed' : undefined;
}
