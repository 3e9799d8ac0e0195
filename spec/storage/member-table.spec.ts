import { MemberTable, SEATS, TABLE_BYTES, idleSeat } from '../../lib/storage/member-table';
import { MemoryFile } from '../../lib/storage/memory-file';

const stateAt = (version: number) => ({
  version,
  epoch: 2,
  commits: version,
  schema: 4,
  backfill: 5,
  file: 6,
  header: Int32Array.from({ length: 12 }, (_, word) => version * 100 + word),
});

/** The table as a reader may see it at each moment of the write that `change` makes. */
function* duringWrite(prepare: (table: MemberTable) => void, change: (table: MemberTable) => void) {
  const [before, after] = [[prepare], [prepare, change]].map((steps) => {
    const file = new MemoryFile();
    const bytes = new Uint8Array(TABLE_BYTES);
    for (const step of steps) step(new MemberTable(file));
    file.read(bytes, 0);
    return bytes;
  });
  for (let cut = 0; cut < 300; cut++) {
    for (const [start, end] of [
      [before, after],
      [after, before],
    ]) {
      const file = new MemoryFile();
      file.write(end, 0);
      file.write(start.subarray(0, cut), 0);
      yield new MemberTable(file).read();
    }
  }
}

it('has the layout of version 1', () => {
  const file = new MemoryFile();
  const table = new MemberTable(file);
  table.writeState(stateAt(1));
  table.writeSeat({
    index: SEATS - 1,
    id: 9,
    hasTurn: true,
    isAttached: false,
    pin: 7,
    ticket: 3,
    waitedMs: 8,
  });
  table.writeRecord(1, '{}');
  const words = new Int32Array(1600);
  file.read(new Uint8Array(words.buffer), 0);
  expect([...words.subarray(32, 38)]).toEqual([1, 2, 1, 4, 5, 100]);
  expect([...words.subarray(48, 50)]).toEqual([111, 6]);
  expect([...words.subarray(1594)]).toEqual([9, 0x205, 7, 3, 8, -2106327742]);
  expect([TABLE_BYTES, file.size(), table.readRecord(1).trim(), table.readVersion()]).toEqual([
    6400,
    8448,
    '{}',
    1,
  ]);
});

it('reads a seat with no count, as the first members wrote them, and then vouches for nothing', () => {
  const file = new MemoryFile();
  file.write(new Uint8Array(Int32Array.of(9, 5, 7, 3, 8, -1278266491).buffer), 256);
  expect(new MemberTable(file).read()).toMatchObject({
    seats: [{ index: 0, id: 9, hasTurn: true, isAttached: false, pin: 7, ticket: 3, waitedMs: 8 }],
    stamp: NaN,
  });
});

it("has a new stamp after each of another member's turns, and the same after the reader's own", () => {
  const file = new MemoryFile();
  const tables = [new MemberTable(file), new MemberTable(file)];
  const stampAfterTurnOf = (index: number) => {
    for (const hasTurn of [true, false]) tables[index].writeSeat({ ...idleSeat(index, 9 + index), hasTurn });
    return tables[0].read(0).stamp;
  };
  const stamps = [1, 1, 1, 0, 0].map(stampAfterTurnOf);
  expect(stamps.map((stamp) => stamps.indexOf(stamp))).toEqual([0, 1, 2, 2, 2]);
});

it('never vouches for a seat whose words were read before and after its holder left, in any order', () => {
  const file = new MemoryFile();
  const table = new MemberTable(file);
  const moments = [false, true, false, undefined].map((hasTurn) => {
    if (hasTurn === undefined) table.vacate(0);
    else table.writeSeat({ ...idleSeat(0, 9), hasTurn });
    const words = new Int32Array(6);
    file.read(new Uint8Array(words.buffer), 256);
    return words;
  });
  /** Every reading that takes the id, the flags and the check each from one of two moments. */
  const readings = (early: number, late: number) =>
    Array.from({ length: 8 }, (_, choice) => {
      const [id, flags, sum] = [0, 1, 5].map((word, i) => moments[(choice >> i) & 1 ? late : early][word]);
      file.write(new Uint8Array(Int32Array.of(id, flags, 0, 0, 0, sum).buffer), 256);
      return table.read().stamp;
    });
  const before = readings(0, 1);
  expect(readings(1, 3).filter((stamp) => before.some((earlier) => earlier === stamp))).toEqual([]);
});

it('shows a state that is being written as the old one, the new one, or none', () => {
  const seen = new Set<string>();
  for (const { state } of duringWrite(
    (table) => table.writeState(stateAt(1)),
    (table) => table.writeState(stateAt(2)),
  )) {
    if (state.header) expect(state).toEqual(stateAt(state.version));
    seen.add(state.header ? `version ${state.version}` : 'none');
  }
  expect([...seen].sort()).toEqual(['none', 'version 1', 'version 2']);
});

it('shows a seat that is being written as the old one, the new one, or one that claims everything', () => {
  const [old, next] = [0x1ff, 0x200].map((pin) => ({ ...idleSeat(0, 9), pin }));
  const torn = { ...old, hasTurn: true, isAttached: true, pin: NaN };
  const readings = [
    ...duringWrite(
      (table) => table.writeSeat(old),
      (table) => table.writeSeat(next),
    ),
  ];
  for (const { seats } of readings) expect([[old], [next], [torn]]).toContainEqual(seats);
  expect(readings.some(({ seats }) => seats[0].hasTurn)).toBe(true);
});
