/** A negative coefficient of diffusion never passes in silence, whichever solver meets it. */
import { expect, test } from 'vitest';
import { refusal, warningsOf } from '../fixtures/runs.js';

const COARSE = { levelset: 'x^2 + y^2 + z^2 - 1', cells: 6, degree: 1 };
const STEP = { steps: 1, end: 0.01 };
const velocity = ['-y', 'x', 0];

test.each([
  ['transport', { diffusion: -1 }],
  ['reaction-diffusion', { species: ['a', 'b'], diffusion: [1, -1] }],
  ['cahn-hilliard', { mobility: 0 }],
])('%s refuses %j', async (name, params) => {
  expect(await refusal(name, { params: { ...COARSE, ...params } })).toMatch(
    /must be a number (of at least|above) 0/,
  );
});

test.each([
  ['laplace-beltrami-lifted', { reaction: 1, diffusion: 'z' }],
  ['advection-diffusion', { reaction: 1, velocity, diffusion: 'z' }],
  ['evolving', { ...STEP, velocity, diffusion: 'z' }],
  ['reaction-diffusion', { ...STEP, species: ['a', 'b'], diffusion: [1, 'z'] }],
])('%s warns of a formula that is negative in places', async (name, params) => {
  expect(await warningsOf(name, { ...COARSE, ...params })).toMatch(/diffusion is negative/);
});

test('a formula need not be positive off the surface', async () => {
  expect(await warningsOf('transport', { ...COARSE, ...STEP, velocity, diffusion: '1 - z^2' })).toBe('');
});
