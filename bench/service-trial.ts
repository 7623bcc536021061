import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import mqtt, { type MqttClient } from 'mqtt';
import { type Broker, Program } from './processes.ts';
import { connectPublisher } from './raw-publisher.ts';
import { answerName, HaptLoad, type Reading } from './service-load.ts';

/** No more than this is ever unread, which is the room in a stock Mosquitto's queue. */
export const MAX_UNREAD = 1000;
/** peers/bare-subscriber.mjs logs a dot for so many messages. */
const MESSAGES_PER_DOT = 500;
const SETTLE_MS = 50;

export interface Subscriber {
  /** It reads `filter`, and publishes its answers on `prefix` and the key. */
  command(url: string, filter: string, prefix: string): string[];
  /** Whether a key's message of that number, from 1, triggers an answer. Absent if none does. */
  isAnswered?: (count: number) => boolean;
  hop: number;
}

let trials = 0;

/** One subscriber with topics of its own, the publisher that loads it, and a listener that checks its answers. */
export class Trial {
  readonly program: Program;
  private readonly subscriber: Subscriber;
  private readonly load: HaptLoad;
  private readonly publisher: Socket;
  private readonly listener: MqttClient;
  private readonly due = new Map<string, { number: number; sentAt: number }>();
  private sent = 0;
  /** The number of the latest message that was answered. */
  private answered = 0;
  private strays = 0;
  private latencies: number[] = [];

  private constructor(
    subscriber: Subscriber,
    url: string,
    keys: number,
    publisher: Socket,
    listener: MqttClient,
    name: string,
  ) {
    this.subscriber = subscriber;
    this.publisher = publisher;
    this.listener = listener;
    this.load = new HaptLoad(`sensors${name}`, keys, subscriber.hop, subscriber.isAnswered ?? (() => false));
    listener.on('message', (topic, payload) => this.take(performance.now(), topic, payload));
    this.program = new Program(subscriber.command(url, `sensors${name}/+`, `results${name}/`));
  }

  static async open(subscriber: Subscriber, { url, port }: Broker, keys: number): Promise<Trial> {
    const name = String(trials++).padStart(2, '0');
    const listener = await mqtt.connectAsync(url, { reconnectPeriod: 0 });
    (listener.stream as Socket).setNoDelay(true);
    await listener.subscribeAsync(`results${name}/+`, { qos: 1 });
    return new Trial(subscriber, url, keys, await connectPublisher(port), listener, name);
  }

  /** Gives each key its first window, and then goes on until `messages` have been sent. */
  async warmUp(messages: number): Promise<void> {
    await this.program.ready();
    await this.flood(this.load.opening());
    await this.flood(this.load.steady(Math.max(0, messages - this.sent)));
  }

  /** The subscriber's CPU seconds a message, when they come as fast as it and the broker can take them. */
  async cost(messages: number): Promise<number> {
    const readings = this.load.steady(messages);
    const before = this.program.cpuSeconds;
    await this.flood(readings);
    return (this.program.cpuSeconds - before) / messages;
  }

  /** Sends a message each millisecond, and gives the seconds from each to the answer that it triggers. */
  async pace(messages: number): Promise<number[]> {
    const readings = this.load.steady(messages);
    this.latencies = [];
    const start = performance.now();
    for (let next = 0; next < messages; await sleep(1)) {
      const end = Math.min(messages, Math.floor(performance.now() - start) + 1, next + this.room);
      this.send(readings.slice(next, end));
      next = Math.max(next, end);
      if (this.room === 0) await this.program.until('answers', () => this.room > 0);
    }
    await this.drain();
    return this.latencies;
  }

  /** Stops the subscriber. Throws unless it read every message, and gave every answer once. */
  async finish(): Promise<void> {
    await this.drain();
    const { received, refused = 0, dropped = 0 } = await this.program.stop();
    if (received === this.sent && refused + dropped + this.strays === 0) return;
    throw new Error(
      `of ${this.sent} messages it read ${received}, with ${this.strays} stray answers\n${this.program.log}`,
    );
  }

  close(): void {
    this.program.kill();
    this.publisher.destroy();
    this.listener.end(true);
  }

  /** How many more messages may be sent now. */
  private get room(): number {
    const { log } = this.program;
    const dots = () => log.length - log.lastIndexOf('\n') - 1;
    return MAX_UNREAD - this.sent + (this.subscriber.isAnswered ? this.answered : MESSAGES_PER_DOT * dots());
  }

  private send(readings: Reading[]): void {
    const bytes = Buffer.concat(readings.map(({ packet }) => packet));
    const sentAt = performance.now();
    for (const { answer } of readings) {
      this.sent++;
      if (answer) this.due.set(answer, { number: this.sent, sentAt });
    }
    if (bytes.length > 0) this.publisher.write(bytes);
  }

  private take(at: number, topic: string, payload: Buffer): void {
    const answer = answerName(topic.slice(topic.indexOf('/') + 1), JSON.parse(String(payload)).time);
    const cause = this.due.get(answer);
    if (!cause) this.strays++;
    else {
      this.due.delete(answer);
      this.answered = cause.number;
      this.latencies.push((at - cause.sentAt) / 1000);
    }
  }

  /** Every subscriber gets the same blocks, whether it shows its progress by answers or by dots. */
  private async flood(readings: Reading[]): Promise<void> {
    for (let next = 0; next < readings.length; ) {
      const block = readings.slice(next, next + MESSAGES_PER_DOT - (this.sent % MESSAGES_PER_DOT));
      await this.program.until('messages to be read', () => this.room >= block.length);
      this.send(block);
      next += block.length;
    }
    await this.drain();
  }

  private async drain(): Promise<void> {
    await this.program.until(
      'the last answers',
      () => this.due.size === 0 && this.room > MAX_UNREAD - MESSAGES_PER_DOT,
    );
    // The messages after the last answer, and the acknowledgements, are still on their way.
    await sleep(SETTLE_MS);
  }
}
