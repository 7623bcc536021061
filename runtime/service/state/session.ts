import * as v from 'valibot';
import { messageOf } from '../../../schemas/errors.ts';
import { type Connection, randomClientId } from '../../mqtt/connection.ts';
import { isFilter } from '../../mqtt/topics.ts';
import type { StateFolder } from './state-folder.ts';

const FILE = 'session.json';
const recordSchema = v.pipe(
  v.string(),
  v.parseJson(),
  v.object({ clientId: v.pipe(v.string(), v.nonEmpty()), filters: v.array(v.string()) }),
);

/**
 * What the broker remembers of a service. MQTT has no way to list a session's subscriptions, so they are noted here,
 * and those that have left the configuration are ended.
 */
export class Session {
  /** Undefined for a clean session. */
  readonly clientId: string | undefined;
  private wanted: string[] = [];
  private stale: string[];

  private constructor(
    given: string | undefined,
    private readonly state: StateFolder | undefined,
    private readonly log: (line: string) => void,
    private stored?: string,
  ) {
    const { success, output } = v.safeParse(recordSchema, stored);
    const record = success ? output : undefined;
    if (stored !== undefined && !record) {
      log(
        `warning: ${FILE} in ${state?.path} is damaged; without --client-id, what the broker has queued is left there`,
      );
    }
    this.clientId = given ?? record?.clientId ?? (state && randomClientId());
    this.stale = record?.filters ?? [];
  }

  static async open(clientId: string | undefined, state: StateFolder | undefined, log: (line: string) => void) {
    return new Session(clientId, state, log, (await state?.read(FILE))?.toString());
  }

  /** Call it before the first connection, with every filter that will be subscribed to. */
  async intend(filters: string[]): Promise<void> {
    this.wanted = filters;
    this.stale = this.unwanted(this.stale);
    await this.store();
  }

  /** Ends the stale subscriptions: those noted here, and `earlier` ones. */
  async prune(connection: Connection, earlier: string[] = []): Promise<void> {
    const stale = this.unwanted([...this.stale, ...earlier]);
    if (this.clientId === undefined || stale.length === 0 || !(await connection.unsubscribe(stale))) return;
    this.stale = [];
    await this.store();
  }

  private unwanted(filters: string[]): string[] {
    return [...new Set(filters)].filter((filter) => !this.wanted.includes(filter) && isFilter(filter));
  }

  private async store(): Promise<void> {
    const record = `${JSON.stringify({ clientId: this.clientId, filters: [...this.wanted, ...this.stale] })}\n`;
    if (record === this.stored) return;
    this.stored = record;
    await this.state?.write(FILE, record).catch((error) => this.log(`warning: ${messageOf(error)}`));
  }
}
