import { waitFor } from '@fixp/util';
import { StoredState } from './stored-state.js';

/** A counter whose database can be down, or can lose the answer to a commit. */
function counter() {
  const world = { stored: 5, memory: undefined, isDown: false, losesAnswers: false, loads: 0 };
  const state = new StoredState(async () => {
    world.loads++;
    if (world.isDown) {
      throw new Error('down');
    }
    world.memory = world.stored;
  });
  const increment = (switches?) =>
    state.change(() => {
      const value = world.memory + 1;
      return {
        async save() {
          world.stored = value;
          if (world.losesAnswers) {
            throw new Error('lost');
          }
        },
        async install() {
          world.memory = value;
          await switches;
          return value;
        },
      };
    });
  return { world, state, increment };
}

test('changes are decided in order on loaded state, and none waits for the switches of another', async () => {
  const { world, increment } = counter();
  let written;
  const first = increment(new Promise((resolve) => (written = resolve)));
  expect(await Promise.all([increment(), increment()])).toEqual([7, 8]);
  written();
  expect([await first, world.loads]).toEqual([6, 1]);
});

test('a refused change causes no reload, and holds up no other', async () => {
  const { world, state, increment } = counter();
  const refuse = () => {
    throw new Error('refused');
  };
  await expect(state.change(refuse)).rejects.toThrow('refused');
  expect([await increment(), world.loads]).toEqual([6, 1]);
});

test('the change after a lost answer sees what was committed', async () => {
  const { world, increment } = counter();
  world.losesAnswers = true;
  await expect(increment()).rejects.toThrow('lost');
  world.losesAnswers = false;
  expect(await increment()).toBe(7);
});

test('state in doubt takes no change, and is reloaded unasked once the database is back', async () => {
  const { world, increment } = counter();
  world.losesAnswers = true;
  await expect(increment()).rejects.toThrow('lost');
  world.isDown = true;
  await expect(increment()).rejects.toThrow('down');
  await waitFor('a reload that nobody asked for', () => world.loads >= 3);
  expect([world.stored, world.memory]).toEqual([6, 5]);
  world.isDown = false;
  await waitFor('memory to agree', () => world.memory === 6);
});
