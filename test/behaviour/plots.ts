import { expect, test } from 'vitest';

const SIGNATURES = { png: '\x89PNG', svg: '<?xm', pdf: '%PDF' };

export function plots(context) {
  const run = async (source, options) => (await context.R.submitEval(source, {}, options)).result();
  const text = ({ data }) => Buffer.from(data).toString('latin1');

  test.each(['png', 'svg', 'pdf'])('gives each page of base and grid graphics as %s, with its text', async (format) => {
    const source = "plot.new(); plot.new(); title('Some text'); grid::grid.newpage(); grid::grid.text('More text')";
    const { plots: pages } = await run(source, { plots: { format }, output: 'none' });
    expect(pages.map((page) => [page.format, text(page).slice(0, 4)])).toEqual(
      Array(3).fill([format, SIGNATURES[format]]),
    );
    expect(Math.min(pages[1].data.length, pages[2].data.length)).toBeGreaterThan(pages[0].data.length + 300);
    expect((await run('par(mfrow = c(1, 2)); 1', { plots: { format } })).plots).toEqual([]);
  });

  test('draws at the size asked for', async () => {
    const {
      plots: [page],
    } = await run('plot(1)', { plots: { width: 321, height: 234, dpi: 50 } });
    expect([16, 20].map((at) => Buffer.from(page.data).readUInt32BE(at))).toEqual([321, 234]);
  });

  test('leaves no Rplots.pdf, and opens no device for a call that draws nothing', async () => {
    for (const [options, pages] of [
      [{}, 1],
      [{ plots: false }, 0],
    ]) {
      const { value, files, plots: drawn } = await run('hist(1:10)$counts', options);
      expect([value, files, drawn.length]).toEqual([[2, 2, 2, 2, 2], {}, pages]);
    }
    expect(await run('dev.list()')).toMatchObject({ value: null, plots: [] });
  });

  test('never runs out of devices [long for webr]', async () => {
    const open = () => context.R.eval('pdf(NULL); length(dev.list())');
    expect(await Promise.all(Array.from({ length: 70 }, open))).toEqual(Array(70).fill(1));
  });

  test("gives R authors' base64 images", async () => {
    expect(Buffer.from(await context.R.eval('drover::base64_plot(plot(1))'), 'base64').toString('latin1', 0, 4)).toBe(
      SIGNATURES.png,
    );
  });
}
