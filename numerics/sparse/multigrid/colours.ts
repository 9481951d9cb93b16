/** Colours for the runs of rows. Runs of one colour have no entry in common, so they can be relaxed at once. */
import { sharedUint8 } from '../../parallel/shared.js';
import { defineTask } from '../../parallel/task.js';
import { inParallel, type Team } from '../../parallel/team.js';
import type { Operator } from '../operator.js';

export interface Colours {
  /** The runs, by colour. */
  readonly sequence: readonly number[];
  /** How many each colour has. */
  readonly colours: readonly number[];
}

const contactTask = defineTask(
  'contacts',
  ({ operator: { blocks, runs }, contacts }: { operator: Operator; contacts: Uint8Array }) => {
    const firsts = Int32Array.from(runs, ({ block, from }) => blocks[block].firstRow + from);
    return {
      /** Marks the earlier runs in which this one has a column. */
      find(run: number): void {
        const { block, from, to } = runs[run];
        const { starts, columns } = blocks[block];
        for (let k = starts[from], end = starts[to], first = firsts[run], other = 0; k < end; k++) {
          const column = columns[k];
          if (
            column >= first ||
            (column >= firsts[other] && column < firsts[other + 1] && contacts[run * runs.length + other])
          )
            continue;
          other = 0;
          for (let step = 1 << (31 - Math.clz32(run)); step > 0; step >>= 1)
            if (other + step < run && firsts[other + step] <= column) other += step;
          contacts[run * runs.length + other] = 1;
        }
      },
    };
  },
);

export async function colourRuns(team: Team, operator: Operator): Promise<Colours> {
  const count = operator.runs.length;
  const contacts = sharedUint8(count * count);
  await inParallel(team, contactTask, { operator, contacts }, (loop) => loop('find', count));
  const members: number[][] = [];
  for (let run = 0; run < count; run++) {
    const free = members.find((others) => others.every((other) => contacts[run * count + other] === 0));
    if (free) free.push(run);
    else members.push([run]);
  }
  return { sequence: members.flat(), colours: members.map(({ length }) => length) };
}
