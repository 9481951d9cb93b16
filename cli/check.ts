import { EXIT } from './exit.js';
import { planOf, type TargetFlags } from './options.js';
import { plural, print } from './text.js';

export async function checkCommand(target: string, flags: TargetFlags): Promise<number> {
  const { studies, isTable } = await planOf(target, { study: ['all'], ...flags });
  const rows = studies.flatMap((study) => study.rows);
  print(
    `${target}: no mistakes found in ${isTable ? plural(rows.length, 'row') : plural(rows[0].graph.nodes.size, 'node')}.`,
  );
  return EXIT.done;
}
