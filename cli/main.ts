import { Command, CommanderError, Option } from 'commander';
import { cacheCommand } from './cache.js';
import { checkCommand } from './check.js';
import { EXIT, guardStreams, leave, reportError } from './exit.js';
import { graphCommand } from './graph.js';
import { describeCommand, listCommand, newCommand } from './library.js';
import { modules } from './options.js';
import { runCommand } from './run.js';
import { printable } from './text.js';
import { version } from './version.js';

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** Runs a command, and leaves with its status. */
const action =
  <Args extends unknown[]>(command: (...args: Args) => number | Promise<number>) =>
  async (...args: Args): Promise<void> =>
    leave(await command(...args));

const program = new Command('tracefem')
  .description('Solve partial differential equations on surfaces. Try: tracefem run examples/torus --out out')
  .version(version)
  .configureOutput({ outputError: (message, write) => write(printable(message)) })
  .exitOverride();

const pluginOption = (): Option =>
  new Option('--plugin <FILE>', 'load the node types that a module exports').argParser(collect);
const threadsOption = (): Option =>
  new Option('--threads <N>', 'the number of threads (default: one for each core)');
const cacheOption = (): Option => new Option('--cache <DIR>', "the cache's folder");

const withTarget = (name: string, description: string): Command =>
  program
    .command(name)
    .description(description)
    .argument('<TARGET>', 'a pipeline or case: a file, or a name from "tracefem list"')
    .option('--set <NAME=VALUE>', 'set a parameter; VALUE is JSON, or else text', collect)
    .option('--over <NAME=LIST>', 'a row for each value, as in cells=16,32,64', collect)
    .option('--study <NAME>', 'choose among the studies of a case, or "all"', collect)
    .addOption(pluginOption());

withTarget('run', 'compute, and print the results')
  .option('--out <DIR>', 'write the files to this folder')
  .option('--json', 'print the result as one JSON object')
  .addOption(threadsOption())
  .addOption(cacheOption())
  .option('--no-cache', 'neither read nor write the cache')
  .option('--dry-run', 'only say what would be computed, and why')
  .option('--watch', 'run again whenever the target or a file that it reads is saved')
  .addOption(new Option('--queue <URL>', 'have workers compute the rows, through Redis at redis://HOST:PORT'))
  .action(action(runCommand));

program
  .command('worker')
  .description('compute the rows that "run --queue" sends, until Ctrl-C')
  .requiredOption('--queue <URL>', 'Redis, as redis://HOST:PORT')
  .addOption(threadsOption())
  .addOption(cacheOption())
  .option('--no-cache', 'neither read nor write the cache')
  .action(action(async (flags: { queue: string }) => (await import('./queue.js')).workerCommand(flags)));

withTarget('check', 'report every mistake, without running').action(action(checkCommand));

withTarget('graph', 'print the graph')
  .addOption(
    new Option('--format <FORMAT>', 'the language of the picture')
      .choices(['mermaid', 'svg'])
      .default('mermaid'),
  )
  .action(action(graphCommand));

program
  .command('list')
  .description("list the library's pipelines, cases and node types")
  .addOption(pluginOption())
  .action(action(listCommand));

program
  .command('describe')
  .description('show the parameters of a pipeline or the ports of a node type')
  .argument('<NAME>')
  .addOption(pluginOption())
  .action(action(describeCommand));

program
  .command('new')
  .description('copy a pipeline or case of the library, to edit')
  .argument('<NAME>')
  .argument('[FILE]')
  .action(action(newCommand));

program
  .command('cache')
  .description('show the size of the cache, or empty it')
  .addArgument(program.createArgument('<ACTION>', 'what to do').choices(['info', 'clear']))
  .addOption(cacheOption())
  .action(action(cacheCommand));

export async function main(load: (url: string) => Promise<unknown>): Promise<void> {
  modules.load = load;
  guardStreams();

  try {
    await program.parseAsync();
  } catch (error) {
    await leave(
      error instanceof CommanderError
        ? error.exitCode === 0
          ? EXIT.done
          : EXIT.badInput
        : reportError(error),
    );
  }
}
