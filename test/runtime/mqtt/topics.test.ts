import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Routes, topicFault, topicLevel } from '../../../runtime/mqtt/topics.ts';

test.each([
  ['a/+', 'a/x', 'x'],
  ['+/b/+', 'x/b/y', 'x/y'],
  ['a/+/#', 'a/x/y/z', 'x/y/z'],
  ['a/+/#', 'a/x', 'x'],
  ['a/#', 'a', 'a'],
  ['a/b', 'a/b', 'a/b'],
  ['$share/group/a/+', 'a/x', 'x'],
  ['a/+', 'a/x/y', undefined],
])('the filter %s gives %s the key %s', (filter, topic, key) => {
  expect(new Routes([filter], 'out/{key}').keyOf(topic)).toBe(key);
});

test.each([
  [['a/b+'], 'out', /whole level/],
  [['a/#/b'], 'out', /last level/],
  [['$share/group'], 'out', /\$share\/GROUP\/FILTER/],
  [['a/+', '+/b'], 'out', /overlap/],
  [['a', 'a/#'], 'out', /overlap/],
  [['a/+'], 'out/+', /wildcard/],
  [['a/+'], 'out/{device}', /no other placeholder/],
  [['a/+'], 'a/{key}', /could not be told/],
  [['a'], 'a', /could not be told/],
])('filters %j with output %s are refused', (filters, out, reason) => {
  expect(() => new Routes(filters, out)).toThrow(reason);
});

test('readings may live beside results', () => {
  const routes = new Routes(['twinedge/+/raw'], 'twinedge/{key}');
  expect(routes.isOutput('twinedge/pump/raw')).toBe(false);
  expect(routes.isOutput('twinedge/pump')).toBe(true);
});

test("every result's topic is known as an output", () => {
  const filters = fc.constantFrom('#', '+', '+/+', 'a/#', 'a/+', 'a/+/#', '+/b', 'a/b');
  const outs = fc.constantFrom('o/{key}', '{key}/o', 'a/{key}/b', 'a/o', 'a/{key}-o');
  const topics = fc.array(fc.constantFrom('a', 'b', 'o', ''), { minLength: 1, maxLength: 3 });
  const property = fc.property(filters, outs, topics, (filter, out, levels) => {
    const routes = new Routes([filter], out);
    const key = routes.keyOf(levels.join('/'));
    fc.pre(Boolean(key));
    expect(routes.isOutput(routes.outputFor(key))).toBe(true);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test('any text becomes one valid level, and can be read back', () => {
  const unit = fc.oneof(fc.constantFrom(...'/+#$%\0\n\uffff'), fc.string({ unit: 'binary', maxLength: 1 }));
  const property = fc.property(fc.string({ unit, minLength: 1 }), (text) => {
    fc.pre(text !== '');
    const level = topicLevel(text);
    expect(topicFault(level)).toBeUndefined();
    expect(level).not.toContain('/');
    expect(decodeURIComponent(level)).toBe(text);
  });
  fc.assert(property, { seed: 1 });
});
