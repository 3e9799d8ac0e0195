import { platform } from '../../../platform/platform';
import { type Seat, type State, idleSeat } from '../../../storage/member-table';
import type { Membership } from '../../../storage/outside';

/** How often to ask the system about one member who is in the way. */
const LIVENESS_INTERVAL_MS = 25;
/** A state that is still torn after this many readings counts as absent, which is sorted out under the turn. */
const READINGS = 3;

/** The table as one member uses it: what it says of itself, and what it last saw of the others. */
export class Seats {
  readonly membership: Membership;
  readonly mine: Seat;
  others: readonly Seat[] = [];
  state!: State;
  #stamp = NaN;
  #sawNoChange = false;
  readonly #verdicts = new Map<
    number,
    { readonly id: number; readonly at: number; readonly isGone: boolean }
  >();

  constructor(membership: Membership) {
    this.membership = membership;
    this.mine = idleSeat(membership.seat, membership.id);
    this.look();
  }

  /** Writes {@link mine}, if it has changed. */
  say(): void {
    this.membership.table.writeSeat(this.mine);
  }

  look(): void {
    for (let reading = 1; reading <= READINGS; reading++) {
      const { state, seats, stamp } = this.membership.table.read(this.mine.index);
      this.state = state;
      this.others = seats;
      this.#sawNoChange = stamp === this.#stamp;
      this.#stamp = stamp;
      if (state.header) return;
    }
  }

  /**
   * After a look that showed no other flag: whether it had the last state. A look is not one step, so it may pair the
   * state from before a commit with its maker's flag from after. But not if no flag has moved since the look before.
   */
  hasLastState(): boolean {
    return this.#sawNoChange || this.membership.table.readVersion() === this.state.version;
  }

  /** Whether a member is certainly dead, or has left. Being slow never makes it so. */
  isGone(seat: Seat): boolean {
    const { index, id } = seat;
    const last = this.#verdicts.get(index);
    const now = platform.now();
    if (last?.id !== id || (!last.isGone && now - last.at >= LIVENESS_INTERVAL_MS))
      this.#verdicts.set(index, { id, at: now, isGone: this.membership.isGone(index) });
    return this.wasGone(seat);
  }

  /** The same as far as is known already. */
  wasGone({ index, id }: Seat): boolean {
    const last = this.#verdicts.get(index);
    return last?.id === id && last.isGone;
  }
}
