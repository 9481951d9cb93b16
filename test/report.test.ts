/** report.html, opened from its file in Chromium with no network. */
import { readFileSync } from 'node:fs';
import type { Browser, Page } from 'playwright-core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { run } from '../index.js';
import { launch, settle, visit } from './fixtures/browser.js';
import { AWKWARD, axes, sphereInTime, sphereWithModes } from './fixtures/drawings.js';
import { traced } from './fixtures/graphs.js';
import { expectBetween, expectNear } from './fixtures/runs.js';
import { folderWith } from './fixtures/workspace.js';

let browser: Browser;
beforeAll(async () => {
  browser = await launch();
});
afterAll(() => browser.close());

async function written(target: Parameters<typeof run>[0]): Promise<string> {
  const out = folderWith();
  await run(target, { out, cache: false, nodes: [axes] });
  return out;
}

/** A place a little off the middle of the stage. */
async function spotOn(page: Page): Promise<[x: number, y: number]> {
  const { x = 0, y = 0, width = 0, height = 0 } = (await page.locator('.stage').boundingBox()) ?? {};
  return [x + width / 2 + 30, y + height / 2 - 50];
}

/** The value under the pointer, then the coordinates there. */
async function reading(page: Page): Promise<number[]> {
  await settle(page);
  const [, value, point] = /= (\S+)\s*at \((.*)\)$/.exec(await page.locator('.readout').innerText()) ?? [];
  return [value, ...point.split(',')].map((text) => Number(text.replace('−', '-')));
}

async function saved(page: Page, button: string): Promise<{ name: string; bytes: Buffer }> {
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('button', { name: button }).first().click(),
  ]);
  return { name: download.suggestedFilename(), bytes: readFileSync(await download.path()) };
}

test("the surface turns, the slider changes the mode, the pointer reads values, and the user's words stay text", async () => {
  const { p, drawing, weights } = sphereWithModes(12);
  p.report(AWKWARD, p.add('view', 'output.view', { of: drawing, start: 1 }).figure);
  p.report('Weights', p.add('plot', 'output.plot', { of: weights }).figure);
  p.param('label', { type: 'string', default: AWKWARD, description: AWKWARD });
  const { page, incidents } = await visit(browser, await written({ ...p.toJSON(), description: AWKWARD }));
  const stage = page.locator('.stage');
  const [left, top] = await spotOn(page);

  await page.mouse.move(left, top);
  const [second, ...before] = await reading(page);
  expectNear(Math.hypot(...before), 1, 0.03);
  expectNear(second, before[1], 1e-3);
  await page.getByRole('slider').fill('2');
  expectNear((await reading(page))[0], before[2], 1e-3);
  expect(await page.getByRole('slider').getAttribute('aria-valuetext')).toMatch(/mode 2, +weight = 30/);

  await page.mouse.down();
  await page.mouse.move(left + 100, top + 20);
  await page.mouse.up();
  await page.mouse.move(left, top);
  const [third, ...after] = await reading(page);
  expectNear(third, after[2], 1e-3);
  expect(Math.hypot(...after.map((x, axis) => x - before[axis]))).toBeGreaterThan(0.5);
  await page.getByRole('combobox', { name: 'Field' }).selectOption('|swirl|');
  expectNear((await reading(page))[0], Math.hypot(after[0], after[1]), 0.02);

  const bare = await stage.screenshot();
  await page.getByRole('combobox', { name: 'Arrows' }).selectOption('swirl');
  await settle(page);
  expect((await stage.screenshot()).length).toBeGreaterThan(1.2 * bare.length);
  const { name, bytes } = await saved(page, 'PNG');
  expect(name).toMatch(/^1-1-script-end-[\p{L}\d-]+\.png$/u);
  expect([bytes.toString('latin1', 1, 4), bytes.readUInt32BE(16)]).toEqual(['PNG', 2400]);

  for (const place of ['.lead', '.scene h3', 'option:nth-child(2)', '.pairs code'])
    expect(await page.locator(place).first().textContent()).toContain(AWKWARD);
  expect(await page.locator('img').count()).toBe(0);
  expect(await page.locator('.plot circle').count()).toBe(3);
  expect(await page.locator('.node.computed', { hasText: 'output.draw' }).textContent()).toMatch(/\d m?s$/);
  expect(incidents).toEqual([]);
  await page.close();
});

/** Of the pairs of dark pixels that lie four apart in the middle of the stage: how many are side by side, and how many one above the other. */
async function darkPairs(page: Page): Promise<[across: number, upright: number]> {
  const picture = (await page.locator('.stage').screenshot()).toString('base64');
  return page.evaluate(`(async () => {
    const bytes = Uint8Array.from(atob('${picture}'), (letter) => letter.charCodeAt(0));
    const image = await createImageBitmap(new Blob([bytes]));
    const pen = new OffscreenCanvas(100, 100).getContext('2d');
    pen.drawImage(image, 50 - (image.width >> 1), 60 - (image.height >> 1));
    const { data } = pen.getImageData(0, 0, 100, 100);
    const isDark = (i) => data[4 * i] + data[4 * i + 1] + data[4 * i + 2] < 250;
    return [4, 400].map((step) => Array.from({ length: 9000 }, (_, i) => isDark(i) && isDark(i + step)).filter(Boolean).length);
  })()`);
}

test('streamlines follow the chosen array', async () => {
  const { p, on } = traced({ cells: 10 });
  const arrays = { level: '0', east: '[-y, x, 0]', north: '[0, 0, 1]' };
  const { drawing } = p.add('drawing', 'output.draw', { on, arrays });
  p.report('Winds', p.add('view', 'output.view', { of: drawing }).figure);
  const { page, incidents } = await visit(browser, await written(p));
  const pairsOf = async (name: string): Promise<number[]> => {
    await page.getByRole('combobox', { name: 'Streamlines' }).selectOption(name);
    await settle(page);
    return darkPairs(page);
  };
  const [east, north] = [await pairsOf('east'), await pairsOf('north')];
  expect(east[0]).toBeGreaterThan(2 * east[1] + 100);
  expect(north[1]).toBeGreaterThan(2 * north[0] + 100);
  expect(await pairsOf('None')).toEqual([0, 0]);
  expect(incidents).toEqual([]);
  await page.close();
});

test("on a phone the page fits, a tap reads a loop's frame, and a finger turns the surface", async () => {
  const { p, frames, history } = sphereInTime(5);
  p.report('Steps', p.add('view', 'output.view', { of: frames }).figure).output('history', history);
  const phone = { viewport: { width: 360, height: 740 }, hasTouch: true, isMobile: true };
  const { page, incidents } = await visit(browser, await written(p), phone);
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);
  const [x, y] = await spotOn(page);
  await page.touchscreen.tap(x, y);
  const [last, , , z] = await reading(page);
  expectNear(last, 2 * z, 1e-3);
  await page.getByRole('slider').fill('1');
  expectNear((await reading(page))[0], z / 2, 1e-3);

  const input = await page.context().newCDPSession(page);
  await input.send('Input.dispatchTouchEvent', { type: 'touchStart', touchPoints: [{ x, y: y + 60 }] });
  await input.send('Input.dispatchTouchEvent', { type: 'touchMove', touchPoints: [{ x, y }] });
  await input.send('Input.dispatchTouchEvent', { type: 'touchEnd', touchPoints: [] });
  expect((await reading(page))[3]).toBeLessThan(z - 0.3);
  expect(incidents).toEqual([]);
  await page.close();
});

test('a study shows its table, orders, checks, warnings and rows, also without WebGL', async () => {
  const study = {
    use: 'laplace-beltrami',
    params: { levelset: 'x^2 + y^2 + z^2 - 1', exact: 'x*y', source: '6*x*y + 1', degree: 1, box: 1.5 },
    over: { cells: [24, 4, 8, 16] },
    show: ['l2'],
    expect: [
      { at: { cells: 16 }, order: { l2: 2 }, within: 0.5 },
      { at: { cells: 8 }, l2: 5 },
    ],
  };
  const withoutWebGl = `const { getContext } = HTMLCanvasElement.prototype;
    HTMLCanvasElement.prototype.getContext = function (kind) { return kind === '2d' ? getContext.call(this, kind) : null; };`;
  const { page, incidents } = await visit(browser, await written(study), {}, withoutWebGl);
  const cells = await page.locator('.study tbody tr').last().locator('td').allTextContents();
  expect([cells[0], cells.at(-1)]).toEqual(['16', '2 ✓']);
  expectBetween(Number(cells.at(-2)), 1.5, 2.5);
  expect(await page.locator('.facts .missed').textContent()).toBe('1 of 2 expectations met');
  expect(await page.locator('.shortfalls').textContent()).toMatch(/cells = 8: l2 is/);
  expect(await page.locator('.warnings').textContent()).toMatch(/cells = 8: .*mean/);
  expect((await saved(page, 'SVG')).bytes.toString().match(/<circle/g)).toHaveLength(4);

  const rows = page.getByRole('combobox', { name: 'Row' });
  expect(await rows.inputValue()).toBe('cells = 24');
  await rows.selectOption('cells = 8');
  expect(await page.locator('.pairs tr', { hasText: 'cells' }).textContent()).toBe('cells8');
  expect(await page.getByRole('alert').textContent()).toMatch(/no WebGL 2/);
  expect(incidents).toEqual([]);
  await page.close();
});
