import type { Role } from '../catalog/model.js';
import type { Journal } from './journal.js';

/** A session's role and settings. A local one lasts until the transaction ends. */
export class SessionSettings {
  private readonly lasting = new Map<string, string>();
  private readonly local = new Map<string, string>();
  /** The owner of the SECURITY DEFINER function that is running. */
  definer: Role | undefined;

  constructor(
    private readonly journal: Journal,
    /** What RESET goes back to. */
    readonly initial: Map<string, string>,
  ) {}

  get(name: string): string | undefined {
    return this.local.get(name) ?? this.lasting.get(name) ?? this.initial.get(name);
  }

  set(name: string, value: string | undefined, isLocal: boolean): void {
    this.journal.put(this.local, name, isLocal ? (value ?? this.initial.get(name)) : undefined);
    if (!isLocal) this.journal.put(this.lasting, name, value);
  }

  /** Runs something under a function's own settings. */
  during<T>(settings: ReadonlyMap<string, string>, definer: Role | undefined, run: () => T): T {
    const before = [...settings.keys()].map((name) => [name, this.local.get(name)] as const);
    const outerDefiner = this.definer;
    for (const [name, value] of settings) this.journal.put(this.local, name, value);
    this.definer = definer ?? outerDefiner;
    try {
      return run();
    } finally {
      for (const [name, value] of before) this.journal.put(this.local, name, value);
      this.definer = outerDefiner;
    }
  }

  endTransaction(): void {
    this.local.clear();
  }

  /** As RESET ALL, which leaves the role alone. */
  resetAll(): void {
    for (const name of [...this.lasting.keys(), ...this.local.keys()]) {
      if (name !== 'role' && name !== 'session_authorization') this.set(name, undefined, false);
    }
  }

  clear(): void {
    this.lasting.clear();
    this.local.clear();
  }
}
