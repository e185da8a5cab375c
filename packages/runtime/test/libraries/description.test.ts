import { expect, test } from 'vitest';
import { dependenciesOf, parseDcf } from '#runtime/libraries/description.js';

test.each(['\n', '\r\n', '\r'])('reads records whose lines end in %j', (newline) => {
  const lines = ['\uFEFFPackage: a', 'Imports:', '  b,', '# why', '\tc ', 'URL: x://y', ' ', '', 'Package:b', ''];
  expect(parseDcf(lines.join(newline))).toEqual([{ Package: 'a', Imports: 'b,\nc', URL: 'x://y' }, { Package: 'b' }]);
});

test('names the line that is not a field', () => {
  expect(() => parseDcf('Package: a\nrlang, cli')).toThrow(/Line 2 .*"rlang, cli"/);
});

test('lists Depends and Imports, without R', () => {
  const description = { Depends: 'R (>= 3.5), methods', Imports: 'a.b(>=\n1.0-2),\nc,', Suggests: 'd', LinkingTo: 'e' };
  expect(dependenciesOf(description)).toEqual([
    { name: 'methods' },
    { name: 'a.b', operator: '>=', version: '1.0-2' },
    { name: 'c' },
  ]);
});

test('refuses a list with a missing comma', () => {
  expect(() => dependenciesOf({ Imports: 'a b' })).toThrow(/Imports takes .* got "a b"/);
});
