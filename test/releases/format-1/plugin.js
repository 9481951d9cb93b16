import { defineNode } from 'tracefem';

export const radius = defineNode({
  type: 'test.radius',
  version: 1,
  inputs: { area: 'number' },
  settings: { scale: { type: 'number', default: 1 } },
  outputs: { radius: 'number' },
  compute: ({ area, scale }) => ({ radius: scale * Math.sqrt(area / (4 * Math.PI)) }),
});
