/** Runs a plan whose rows are computed by workers. */
import { setTimeout } from 'node:timers/promises';
import { defer, merge, mergeMap, NEVER, type Observable, Subject, takeWhile } from 'rxjs';
import { Failure } from '../errors.js';
import type { RunEvent } from '../events.js';
import type { Plan, PlannedRow } from '../study/plan.js';
import type { RowStep } from '../study/row.js';
import { runPlan, type StudyOptions } from '../study/run.js';
import type { Address } from './address.js';
import { type Delivery, Dispatch } from './dispatch.js';
import { connect, type Say, troubleOf } from './link.js';
import { errorOf } from './messages.js';
import { BEAT_MILLISECONDS, Store } from './store.js';

/** In beats: how long Redis may be silent, and how long workers may all be of other versions. */
const [MOST_SILENT, MOST_FOREIGN] = [60, 10];

const PARTING_MILLISECONDS = 2000;

function* stepsOf({ nodes, warnings, paths, outcome, mishap }: Delivery): Generator<RowStep> {
  for (const message of warnings) yield { kind: 'warning', message };
  for (const { id, status, seconds } of nodes) yield { kind: 'finish', id, status, seconds };
  for (const path of paths) yield { kind: 'file', path };
  const stop = mishap && errorOf(mishap);
  if (outcome === undefined) throw stop ?? new Failure('the reply of the worker is empty.');
  yield { kind: 'outcome', outputs: outcome.outputs, figures: outcome.figures, stop };
}

/** For one run, after which it must be closed. */
export class Caller {
  private readonly closing = new AbortController();
  /** What ends the study as a whole, and not just one row. */
  private readonly fatal = new Subject<never>();
  private store: Store | undefined;
  private dispatch: Dispatch | undefined;
  /** Whether workers are needed. */
  private isWaiting = false;

  constructor(
    private readonly address: Address,
    private readonly version: string,
    private readonly say: Say,
  ) {}

  readonly run = (plan: Plan, { out }: StudyOptions): Observable<RunEvent> => {
    const events = this.asking(() => this.begin(plan, out)).pipe(
      mergeMap((dispatch) => {
        const receive = (row: PlannedRow): Observable<Delivery> => this.asking(() => dispatch.receive(row));
        return runPlan(plan, { out, stepsOf: (row) => receive(row).pipe(mergeMap(stepsOf)) });
      }),
    );
    return merge(this.fatal, events).pipe(takeWhile(({ kind }) => kind !== 'result', true));
  };

  async close(): Promise<void> {
    this.closing.abort();
    const redis = this.store?.redis;
    if (redis?.status === 'ready')
      await Promise.race([this.dispatch?.end().catch(() => {}), setTimeout(PARTING_MILLISECONDS)]);
    redis?.disconnect();
  }

  private asking<T>(step: () => Promise<T>): Observable<T> {
    return defer(() =>
      step().then(
        (value) => [value],
        (error: unknown) => this.fail(error),
      ),
    ).pipe(mergeMap((values) => values ?? NEVER));
  }

  private fail(error: unknown): undefined {
    const { address } = this;
    const message = `cannot use Redis at ${address.name}: ${troubleOf(error, address)}.`;
    this.fatal.error(error instanceof Failure ? error : new Failure(message));
  }

  private async begin(plan: Plan, out: string | undefined): Promise<Dispatch> {
    const { signal } = this.closing;
    this.store = new Store(await connect(this.address, this.say, signal));
    const dispatch = new Dispatch(this.store, plan, out, this.version, signal);
    this.dispatch = dispatch;
    this.attend(this.store, dispatch).catch((error: unknown) => this.fail(error));
    const sent = await dispatch.begin();
    const count = plan.studies.flatMap(({ rows }) => rows).length;
    if (sent < count) this.say(`picked up ${count - sent} of ${count} rows from an earlier run.`);
    this.isWaiting = sent > 0;
    return dispatch;
  }

  /** Looks out for Redis and for workers, until the run is closed. */
  private async attend(store: Store, dispatch: Dispatch): Promise<void> {
    const { version, address } = this;
    let [hasMet, foreign, said] = [false, 0, ''];
    for (;;) {
      const [versions] = await this.patiently(Promise.all([store.meet('caller', version), dispatch.renew()]));
      const isServed = versions.includes(version);
      hasMet ||= isServed;
      foreign = this.isWaiting && !hasMet && versions.length > 0 ? foreign + 1 : 0;
      const refusal = `the workers at ${address.name} have version ${versions.join(' or ')} of tracefem, and refuse the rows of this one, ${version}.`;
      if (foreign > MOST_FOREIGN) throw new Failure(`${refusal} Install the same version on all machines.`);
      const absence =
        versions.length > 0 ? refusal : `there is no worker ${hasMet ? 'left' : 'yet'} at ${address.name}.`;
      const news =
        isServed || !this.isWaiting
          ? ''
          : `${absence} Waiting for one: start it with "tracefem worker --queue URL".`;
      if (news !== said && news !== '') this.say(news);
      said = news;
      await setTimeout(this.isWaiting ? BEAT_MILLISECONDS : BEAT_MILLISECONDS / 4, undefined, {
        signal: this.closing.signal,
      });
    }
  }

  /** Counts beats and not the clock, so that a pause of this process is not held against Redis. */
  private async patiently<T>(request: Promise<T>): Promise<T> {
    for (let beat = 0; beat < MOST_SILENT; beat++) {
      const answer = await Promise.race([
        request,
        setTimeout(BEAT_MILLISECONDS, undefined, { signal: this.closing.signal }),
      ]);
      if (answer !== undefined) return answer;
    }
    throw new Failure(
      `Redis at ${this.address.name} has not answered for a minute. When it is back, the same command picks up the rows that it has kept.`,
    );
  }
}
