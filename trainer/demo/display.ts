import { LIVE_PUMPS, type Observation } from './live.ts';

const row = (...cells: string[]) =>
  cells
    .map((cell, at) => cell.padEnd([9, 7, 6, 15, 15, 0][at]))
    .join('')
    .trimEnd();

const HEADING = row('pump', 'time', 'rpm', 'simulated as', 'classified as', 'confidence');

function describe({ result, truth, rpm }: Observation): string {
  const { key, time, label = '', confidence = 0 } = result;
  const verdict = `${Math.round(confidence * 100)}%${label === truth ? '' : ' (wrong)'}`;
  return row(key, `${Number(time).toFixed(1)} s`, rpm.toFixed(0), truth, label, verdict);
}

/** On a terminal, a table that is redrawn. Elsewhere, a line whenever a pump's state changes. */
export function createDisplay(output: NodeJS.WriteStream): (observation: Observation) => void {
  const latest = new Map<string, Observation>();
  const redraws = output.isTTY && process.env.TERM !== 'dumb';
  output.write(`${HEADING}\n${redraws ? `${LIVE_PUMPS.join('\n')}\n` : ''}`);
  return (observation) => {
    const { result, truth } = observation;
    const before = latest.get(result.key);
    latest.set(result.key, observation);
    if (redraws) {
      // A line that wrapped would throw the cursor's way back off.
      const width = (output.columns || 80) - 1;
      const lines = LIVE_PUMPS.map((key) => {
        const last = latest.get(key);
        return `${(last ? describe(last) : key).slice(0, width)}\x1b[K\n`;
      });
      output.write(`\x1b[${lines.length}A${lines.join('')}`);
    } else if (before?.result.label !== result.label || before?.truth !== truth) {
      output.write(`${describe(observation)}\n`);
    }
  };
}

export function summary(observations: Observation[], modelBytes: number): string {
  const right = observations.filter(({ result, truth }) => result.label === truth).length;
  const latencies = observations.map(({ latency }) => latency).sort((a, b) => a - b);
  const percentile = (share: number) => latencies[Math.ceil(share * latencies.length) - 1].toFixed(1);
  const accuracy = ((100 * right) / observations.length).toFixed(1);
  return `
accuracy  ${accuracy}% (${right} of ${observations.length} windows, from simulated pumps that training never saw)
size      ${(modelBytes / 1024).toFixed(1)} KB (${modelBytes} bytes, the whole model file)
latency   ${percentile(0.5)} ms median, ${percentile(0.95)} ms at the 95th percentile (reading sent to result received)

For your own data, take a CSV file with a column for each sensor and one named
"label". Leave out --window if each row stands alone.

  npx twinedge train data.csv --window 128 -o model.msgpack
  npx twinedge evaluate model.msgpack test.csv
  npx twinedge run model.msgpack --broker mqtt://localhost --topic 'sensors/+'
  npx twinedge replay test.csv --broker mqtt://localhost --topic sensors/one

The last, in a second terminal, plays a file as a device would send it.
After a global install, leave out "npx".`;
}
