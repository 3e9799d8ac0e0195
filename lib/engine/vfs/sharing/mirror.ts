import { IndexHeader, haveSameWords } from '../../../storage/index-header';
import type { State } from '../../../storage/member-table';
import type { WalFile } from '../wal-file';
import type { WalIndex } from '../wal-index';
import type { Seats } from './seats';

/** The parts of a mounted file that follow the log. */
export interface LoggedFile {
  readonly wal: WalFile;
  readonly walIndex: WalIndex | undefined;
}

/** The rule of the state. It keeps this member's private index and the published state the same, in both directions. */
export class Mirror {
  /** What the index stands at, apart from what this member has yet to publish. Undefined if it stands at nothing. */
  known: State | undefined;
  /** Whether the index is being rebuilt from the log, and will be published as a new epoch. */
  isRecovering = false;
  /** How many of the published commits were this member's. */
  ownCommits = 0;
  readonly #seats: Seats;
  readonly #file: LoggedFile;

  constructor(seats: Seats, file: LoggedFile) {
    this.#seats = seats;
    this.#file = file;
  }

  /** Catches up with the state that was last seen. Returns whether the header changed. */
  follow(): boolean {
    const { state } = this.#seats;
    const { wal, walIndex: index } = this.#file;
    if (!index || !state.header || state.version === this.known?.version) return false;
    const kept = state.epoch === this.known?.epoch ? index.frames : 0;
    const pages = wal.readPageNumbers(state.header, Math.max(kept, state.backfill) + 1);
    const isSame = haveSameWords(state.header, index.header);
    index.adopt(state.header, state.backfill, kept, pages);
    this.known = state;
    return !isSame;
  }

  /** Under the turn: makes SQLite rebuild the index from the log, whatever has been published. */
  recover(): void {
    this.known = undefined;
    this.isRecovering = true;
    this.#file.walIndex?.invalidate(this.#seats.state.version);
  }

  /** Under the turn: tells the others what has changed in the index, if anything. */
  publish(): void {
    const { known, isRecovering } = this;
    const { wal, walIndex: index } = this.#file;
    if (!index?.isBuilt || !(known || isRecovering)) return;
    const { header, backfill, frames } = index;
    const before = known?.header;
    if (before && haveSameWords(before, header) && backfill === known.backfill) return;

    const isSameLog =
      before !== undefined &&
      haveSameWords(before, header, IndexHeader.SALT, 2) &&
      frames >= before[IndexHeader.FRAMES];
    const commits = Number(before?.[IndexHeader.CHANGE_COUNTER] !== header[IndexHeader.CHANGE_COUNTER]);
    const { state, membership } = this.#seats;
    this.known = this.#write({
      version: nextVersion(state),
      epoch: (state.epoch + Number(!isSameLog)) | 0,
      commits: (state.commits + commits) | 0,
      schema: isRecovering ? ~state.version : ((commits ? wal.schemaCookie : undefined) ?? state.schema),
      backfill,
      file: isRecovering ? membership.identifyFile() : state.file,
      header: header.slice(),
    });
    this.isRecovering = false;
    // What a recovery finds may be the last commit of a member that died.
    if (!isRecovering) this.ownCommits += commits;
  }

  /** Under the turn: says that there is no index, so that anyone who comes must take the turn and read the log. */
  withdraw(): void {
    this.known = undefined;
    this.isRecovering = false;
    const { state } = this.#seats;
    this.#write({ ...state, version: nextVersion(state), header: undefined });
  }

  #write(state: State): State {
    this.#seats.membership.table.writeState(state);
    return (this.#seats.state = state);
  }
}

function nextVersion({ version }: State): number {
  return (version + 1) | 0;
}
