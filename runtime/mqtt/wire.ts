import { Duplex } from 'node:stream';
import type { IClientOptions } from 'mqtt';
import { type Message, PacketReader } from './packets.ts';
import { openSocket } from './sockets.ts';

/** Twice the largest update. An MQTT 5 broker is asked to withhold a longer packet, and any other's is cut short. */
export const MAX_PACKET_BYTES = 32 << 20;

type Done = (error?: Error | null) => void;

interface Listener {
  onMessage(message: Message): void;
  /** A chunk of so many bytes is read. */
  onRead(bytes: number): void;
}

/**
 * The stream that MQTT.js takes for its socket. Incoming messages never reach it, since its way with each costs more
 * than all that the service does; it gets the other packets. What is written while corked leaves in one piece.
 */
export class Wire extends Duplex {
  /** Node holds writes back until `_construct` has set this. */
  private transport!: Duplex;

  constructor(
    private readonly options: IClientOptions,
    private readonly listener: Listener,
  ) {
    super();
  }

  /** Reads nothing for a millisecond. */
  rest(): void {
    if (this.transport.isPaused()) return;
    this.transport.pause();
    setTimeout(() => this.transport.resume(), 1);
  }

  override _construct(done: Done): void {
    const { options, listener } = this;
    const reader = new PacketReader(options.protocolVersion ?? 4, MAX_PACKET_BYTES, {
      onMessage: listener.onMessage,
      onOther: (packet) => this.push(packet),
    });
    const onData = (chunk: Buffer) => {
      if (reader.read(chunk)) listener.onRead(chunk.length);
      else this.destroy(new Error("its answer is not MQTT; check that the port is an MQTT broker's"));
    };
    openSocket(options, onData).then((socket) => {
      this.transport = socket;
      socket.on('error', (error) => this.destroy(error)).on('close', () => this.destroy());
      done();
    }, done);
  }

  override _read(): void {}

  override _write(chunk: Buffer, _encoding: string, done: Done): void {
    if (this.transport.write(chunk)) done();
    else this.transport.once('drain', done);
  }

  override _writev(pieces: { chunk: Buffer }[], done: Done): void {
    this._write(Buffer.concat(pieces.map(({ chunk }) => chunk)), 'buffer', done);
  }

  override _final(done: Done): void {
    this.transport.end(done);
  }

  override _destroy(error: Error | null, done: Done): void {
    this.transport?.destroy();
    done(error);
  }
}
