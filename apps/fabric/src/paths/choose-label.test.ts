import { chooseLabels } from './choose-label.js';

const next = 600;
const label = (version) => next * 16 + version;
const tree = {
  outputs: new Map([
    ['a', [31]],
    ['b', [1]],
  ]),
  receivers: new Set(['b']),
};

function choose(held, { inUse = [label(0)], cutOff = [], broken = false } = {}) {
  const [chosen] = chooseLabels(next, [tree], {
    inUse,
    portsOf: (name, asked) => held[asked % 16]?.[name],
    isReachable: (name) => !cutOff.includes(name),
    usesDownLink: () => broken,
  });
  return chosen?.label;
}

test('a tree that is installed, whole or in part, keeps its label', () => {
  expect(choose({ 0: { a: '31', b: '1' } })).toBe(label(0));
  expect(choose({ 0: { a: '31' } })).toBe(label(0));
});

test('a changed tree takes a label that no frame can be using', () => {
  expect(choose({ 0: { a: '32', b: '1' } })).toBe(label(1));
  expect(choose({ 0: { a: '32' }, 1: { a: '33' } })).toBe(label(2));
  expect(choose({ 15: { a: '32' } }, { inUse: [label(15)] })).toBe(label(0));
});

test('a flip that was interrupted is finished, not repeated', () => {
  expect(choose({ 0: { a: '32' }, 1: { a: '31', b: '1' } }, { inUse: [label(0), label(1)] })).toBe(
    label(1),
  );
});

test('a tree that needs a switch that is cut off changes only if it is broken', () => {
  const held = { 0: { a: '32', b: '1' } };
  expect(choose(held, { cutOff: ['b'] })).toBeUndefined();
  expect(choose(held, { cutOff: ['b'], broken: true })).toBe(label(0));
  expect(choose({ 0: { a: '32', b: '2' } }, { cutOff: ['b'], broken: true })).toBeUndefined();
});
