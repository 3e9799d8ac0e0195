import type { Mirror } from './mirror';
import type { Seats } from './seats';

interface Pin {
  readonly reader: object;
  readonly version: number;
}

/** The rule of the pins. Each connection that reads has one, and the member's seat shows the oldest. */
export class Pins {
  readonly #seats: Seats;
  readonly #mirror: Mirror;
  /** Versions only go up, so the oldest comes first. */
  #pins: Pin[] = [];
  /** A reader that SQLite is about to send round again. It keeps its pin, or it might go round for ever. */
  #retrying: object | undefined;

  constructor(seats: Seats, mirror: Mirror) {
    this.#seats = seats;
    this.#mirror = mirror;
  }

  /**
   * Pins the current version, and brings the index up to it. False if nothing is published.
   * With `willRetry`, SQLite has just read the header, and comes straight back if that has changed.
   */
  add(reader: object, willRetry: boolean): boolean {
    const seats = this.#seats;
    const mirror = this.#mirror;
    const isRetry = this.#retrying === reader;
    this.#retrying = undefined;
    if (isRetry) return true;
    // Nobody else can act on a pin before the turn is given up, which writes it.
    if (seats.mine.hasTurn) return (this.#set(reader), true);

    // This pin is current or else in everyone's way, so it holds the log still while the index catches up.
    this.#set(reader);
    seats.say();
    if (seats.membership.table.readVersion() === mirror.known?.version) return true;
    seats.look();
    if (!seats.state.header) return false;
    const hasChanged = mirror.follow();
    this.#set(reader);
    seats.say();
    if (hasChanged && willRetry) this.#retrying = reader;
    return true;
  }

  /** The seat shows it at the next `say`. */
  remove(reader: object, mayRetry: boolean): void {
    if (mayRetry && this.#retrying === reader) return;
    this.#retrying = undefined;
    if (this.#pins.length > 0) this.#show(this.#without(reader));
  }

  /** Under the turn, with everything published: whether nobody but `except` reads an older version. */
  areCurrent(except?: object): boolean {
    const version = this.#mirror.known?.version;
    return this.#without(except).every((pin) => pin.version === version) && this.areCurrentElsewhere();
  }

  /** The same for the other members alone. */
  areCurrentElsewhere(): boolean {
    const seats = this.#seats;
    const version = this.#mirror.known?.version;
    const { seats: others } = seats.membership.table.read(seats.mine.index);
    return others.every((seat) => seat.pin === undefined || seat.pin === version || seats.isGone(seat));
  }

  #set(reader: object): void {
    const pins = this.#without(reader);
    pins.push({ reader, version: this.#mirror.known?.version ?? this.#seats.state.version - 1 });
    this.#show(pins);
  }

  #without(reader: object | undefined): Pin[] {
    return this.#pins.filter((pin) => pin.reader !== reader);
  }

  #show(pins: Pin[]): void {
    this.#pins = pins;
    this.#seats.mine.pin = pins.at(0)?.version;
  }
}
