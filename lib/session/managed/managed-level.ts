import { log } from '../../common/log';
import { settleWith } from '../../common/settle';
import { whenStored } from '../../connection/pool/durability';
import { whenUnlocked } from '../../connection/waiting/file-lock-waits';
import { IllegalStateException } from '../../errors/exceptions';
import type { Scope } from '../scopes/scope';
import type { Failure, Level, LevelSpec } from '../transaction-stack';

/** A transaction callback, given its scope. */
export type Work = (scope: Scope) => unknown;

/** One level of a transaction whose end is decided by a callback: return to succeed, throw to fail. */
export class ManagedLevel {
  readonly #scope: Scope;
  readonly #level: Level;
  #value: unknown;
  #failure: Failure | undefined;

  /** Begins the level in a new scope, and runs `work`. Returns its value, or a promise if anything must wait. */
  static run(scope: Scope, spec: LevelSpec, work: Work): unknown {
    let managed: ManagedLevel;
    try {
      managed = scope.enter(() => new ManagedLevel(scope, scope.session.begin(spec)).#call(work));
    } catch (error) {
      scope.close('ended');
      throw error;
    }
    return managed.#conclude();
  }

  private constructor(scope: Scope, level: Level) {
    this.#scope = scope;
    this.#level = level;
  }

  #hasWorkPending(): boolean {
    const scope = this.#scope;
    return scope.state === 'open' && (scope.hasChildren || scope.session.yielding !== undefined);
  }

  #isCommitBlocked(): boolean {
    const { parent, session } = this.#scope;
    return !parent && !this.#failure && !this.#level.childFailed && session.isCommitBlocked;
  }

  #call(work: Work): this {
    try {
      this.#value = work(this.#scope);
    } catch (cause) {
      this.#failure = { cause };
    }
    return this;
  }

  /** Ends the level at once if the callback is done, or later if it may wait. A synchronous one that is not done fails. */
  #conclude(): unknown {
    const { kind } = this.#scope;
    const isAsync = isThenable(this.#value);
    if (!isAsync && !this.#hasWorkPending())
      return kind === 'transaction' ? this.#finishWhenFree() : this.#finish('ended');
    const mustBeSync = kind === 'transactionSync' || (kind === 'savepoint' && !isAsync);
    if (!mustBeSync) return this.#finishLater();

    // The rest of the callback will reject, since its scope is revoked. The error below is the one to report.
    if (isAsync) Promise.resolve(this.#value).catch(() => {});
    this.#failure ??= {
      cause: new IllegalStateException(
        `The synchronous callback of ${kind}() ${isAsync ? 'returned a promise' : 'left a nested transaction running'}, ` +
          'so it was rolled back. Use await db.transaction(async (tx) => …) for asynchronous work.',
      ),
    };
    return this.#finish('revoked');
  }

  async #finishLater(): Promise<unknown> {
    const scope = this.#scope;
    if (!scope.parent) scope.session.watchForAbandonment();
    try {
      this.#value = await this.#value;
    } catch (cause) {
      this.#failure = { cause };
    }
    return this.#finishWhenFree();
  }

  /**
   * Waits for nested transactions and, without WAL, for other handles' readers, who block a commit. It commits in the
   * same microtask that finds them gone, since by the next another reader may have begun.
   */
  #finishWhenFree(): unknown {
    const scope = this.#scope;
    if (this.#hasWorkPending())
      return (scope.session.yielding ?? scope.childQueue.whenIdle()).then(() => this.#finishWhenFree());
    if (!this.#isCommitBlocked()) return this.#finish('ended');
    return new Promise((resolve, reject) => {
      const finish = (): void =>
        settleWith(resolve, reject, () =>
          this.#hasWorkPending() ? this.#finishWhenFree() : this.#finish('ended'),
        );
      const finishIfFree = (): boolean => {
        if (this.#isCommitBlocked()) return false;
        finish();
        return true;
      };
      const { waitTimeoutMs } = scope.session.pool.configuration;
      void whenUnlocked(finishIfFree, waitTimeoutMs).then((finished) => finished || finish());
    });
  }

  #finish(state: 'ended' | 'revoked'): unknown {
    const scope = this.#scope;
    const { pool, observers } = scope.session;
    if (scope.state === 'open') observers.postponeDuring(() => this.#end(state));
    else if (!this.#failure) scope.throwIfUnusable();
    if (this.#failure) throw this.#failure.cause;
    const stored = scope.kind === 'transaction' && !scope.parent ? whenStored(pool) : undefined;
    return stored ? stored.then(() => this.#value) : this.#value;
  }

  #end(state: 'ended' | 'revoked'): void {
    const scope = this.#scope;
    const end = (): void => scope.session.end(this.#level, this.#failure?.cause);
    this.#level.markedSuccessful = !this.#failure;
    try {
      scope.child?.close('revoked');
      if (this.#level.spec.listener) scope.enter(end);
      else end();
    } catch (cause) {
      if (this.#failure) log.error('A failed transaction also failed to roll back cleanly.', cause);
      this.#failure ??= { cause };
    } finally {
      scope.close(state);
    }
  }
}

function isThenable(value: unknown): boolean {
  return typeof (value as { then?: unknown } | null | undefined)?.then === 'function';
}
