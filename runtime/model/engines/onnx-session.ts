import { createRequire } from 'node:module';
import { join } from 'node:path';
import { MessageChannel, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { TwinedgeError } from '../../../schemas/errors.ts';

const PACKAGE = 'onnxruntime-node';
const PATIENCE_MS = 120_000;

// ONNX Runtime answers by promise and a model answers at once, so it runs on a thread that the caller waits for.
// The thread's code is text, so that a bundle stays one file.
const THREAD_SOURCE = `
import('node:worker_threads').then(async ({ workerData: { port, answered, entry } }) => {
  const { createRequire } = await import('node:module');
  const sessions = new Map();
  let ort;
  const actions = {
    start() {
      ort = createRequire(entry)(entry);
    },
    async open({ id, file }) {
      sessions.set(id, await ort.InferenceSession.create(file, { intraOpNumThreads: 1, logSeverityLevel: 4 }));
    },
    async run({ id, rows, width }) {
      const session = sessions.get(id);
      const outputs = await session.run({ features: new ort.Tensor('float32', rows, [rows.length / width, width]) });
      return session.outputNames.map((name) => outputs[name].data);
    },
    async release({ id }) {
      await sessions.get(id)?.release();
      sessions.delete(id);
    },
  };
  port.on('message', async (request) => {
    try {
      port.postMessage({ result: await actions[request.action](request) });
    } catch (error) {
      port.postMessage({ failure: String(error?.message ?? error).split('\\n')[0] });
    }
    Atomics.store(answered, 0, 1);
    Atomics.notify(answered, 0);
  });
});`;

/** The package is not installed, or has no build for this machine. */
export class OnnxUnavailable extends TwinedgeError {}

type Request = { action: 'start' | 'open' | 'run' | 'release' } & Record<string, unknown>;
type Call = (request: Request) => { result?: unknown; failure?: string };

function findPackage(): string {
  for (const base of [import.meta.url, join(process.cwd(), 'index.js')]) {
    try {
      return createRequire(base).resolve(PACKAGE);
    } catch {
      // The next place may have it.
    }
  }
  throw new OnnxUnavailable(`ONNX Runtime is not installed; run \`npm install ${PACKAGE}\` in this folder`);
}

function startThread(): Call {
  const entry = findPackage();
  // The library would otherwise report its use to its maker over the network.
  process.env.ORT_DISABLE_TELEMETRY ??= '1';
  const { port1, port2: port } = new MessageChannel();
  const answered = new Int32Array(new SharedArrayBuffer(4));
  const workerData = { port, answered, entry };
  const worker = new Worker(THREAD_SOURCE, { eval: true, execArgv: [], workerData, transferList: [port] });
  worker.unref();
  let fault: string | undefined;
  worker.on('error', (error) => {
    fault = `its thread ended: ${error.message}`;
  });
  const call: Call = (request) => {
    if (fault) return { failure: fault };
    Atomics.store(answered, 0, 0);
    port1.postMessage(request);
    // A wake-up can be the late one of the call before.
    while (Atomics.load(answered, 0) === 0 && !fault) {
      if (Atomics.wait(answered, 0, 0, PATIENCE_MS) === 'timed-out') fault = `no answer in ${PATIENCE_MS / 1000} s`;
    }
    return fault ? { failure: fault } : receiveMessageOnPort(port1)?.message;
  };
  const { failure } = call({ action: 'start' });
  if (failure === undefined) return call;
  void worker.terminate();
  throw new OnnxUnavailable(
    `${PACKAGE} cannot start on ${process.platform} ${process.arch} (${failure}); install it again on a 64-bit system`,
  );
}

// One thread serves every session, so that swapping models neither starts threads nor loads the library again.
let thread: Call | undefined;
let sessionCount = 0;
const release = (id: number) => void thread?.({ action: 'release', id });
const forgotten = new FinalizationRegistry(release);

function ask(request: Request): unknown {
  thread ??= startThread();
  const { result, failure } = thread(request);
  if (failure !== undefined) throw new TwinedgeError(`ONNX Runtime could not ${request.action} the model: ${failure}`);
  return result;
}

/** The scores of each row, then its label or, in regression, its value. */
export type OnnxOutputs = [scores: Float32Array, answers: BigInt64Array | Float64Array];

/** An exported file in ONNX Runtime. */
export class OnnxSession {
  private readonly id = sessionCount++;
  private isOpen = true;

  constructor(file: Uint8Array) {
    ask({ action: 'open', id: this.id, file });
    forgotten.register(this, this.id, this);
  }

  run(rows: Float32Array, width: number): OnnxOutputs {
    if (!this.isOpen) throw new TwinedgeError('the model was disposed of; load it again');
    return ask({ action: 'run', id: this.id, rows, width }) as OnnxOutputs;
  }

  /** Frees its memory now instead of at some garbage collection. */
  dispose(): void {
    this.isOpen = false;
    if (forgotten.unregister(this)) release(this.id);
  }
}
