import { open } from '../../lib';
import { loadEngine } from '../../lib/engine/engine';

it('reads every type of value in the statement that makes the heap grow', async () => {
  using db = await open(':memory:');
  const { heap, sqlJs } = await loadEngine();
  const before = heap.bytes.length;
  const sql = "SELECT length(randomblob(?)), 2.5, 'tea', x'0102'";
  expect(db.values(sql, [before])).toEqual([[before, 2.5, 'tea', Uint8Array.of(1, 2)]]);
  expect(heap.bytes.length).toBeGreaterThan(before);
  expect(heap.bytes.length).toBe(sqlJs.memory.buffer.byteLength);
});
