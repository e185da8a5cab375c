import { connect, DroverError } from 'drover';
import { expect, test, vi } from 'vitest';
import { reportError } from '#cli/terminal.js';
import { rethrowFor } from '#client/follow.js';
import { toProblem } from '#server/reply/problem.js';

const details = {
  stdout: 'so far',
  warnings: [{ message: 'no such file', call: 'gzfile()' }],
  r: { message: 'high', classes: ['error'], call: null, traceback: [], data: { status: 422, ratio: Number.NaN } },
};
const error = new DroverError('R_ERROR', 'high', details);

test("an error keeps its details when it is given a job's id", () => {
  expect(() => rethrowFor('id', error)).toThrow(expect.objectContaining({ ...details, jobId: 'id' }));
});

test("map keeps the failed item's warnings", async () => {
  await using R = await connect({ threads: 1 });
  await expect(R.map('base', 'readRDS', [['nope.rds']])).rejects.toMatchObject({
    warnings: [{ message: expect.stringContaining('nope.rds') }],
  });
});

test("HTTP and the command spell a condition's fields in JSON", () => {
  expect(toProblem(error).r.data).toEqual({ status: 422, ratio: { $number: 'NaN' } });
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  reportError(error);
  const [[text]] = write.mock.calls;
  write.mockRestore();
  process.exitCode = undefined;
  expect(text).toBe(
    'Error: high (R_ERROR)\nWarning in gzfile(): no such file\nData: {"status":422,"ratio":{"$number":"NaN"}}\n',
  );
});
