import { Random } from '../base/random.ts';

export const CONDITIONS = ['healthy', 'imbalance', 'bearing fault', 'cavitation'] as const;
export type Condition = (typeof CONDITIONS)[number];

/** Samples a second. */
export const RATE = 2000;

/** Seconds, and acceleration in g: x and y across the shaft, z along it. */
interface Reading {
  time: number;
  x: number;
  y: number;
  z: number;
}

const TURN = 2 * Math.PI;
const round = (value: number) => Math.round(value * 1e4) / 1e4;

/** A damped mode of the casing, as a two-pole filter. It rings with about the height of the blow that it gets. */
function resonance(hertz: number, radius: number): (force: number) => number {
  const angle = (TURN * hertz) / RATE;
  const [feedback, gain] = [2 * radius * Math.cos(angle), Math.sin(angle)];
  let [last, beforeLast] = [0, 0];
  return (force) => {
    const next = gain * force + feedback * last - radius * radius * beforeLast;
    beforeLast = last;
    last = next;
    return next;
  };
}

/**
 * The simulated vibration of a centrifugal pump on a variable-speed drive. Each seed is another machine.
 * - Every pump shakes once and twice a turn and as each vane passes, over flow noise and the odd knock.
 * - Imbalance adds a rotating force that grows with the square of the speed.
 * - A pit in a bearing's outer race is struck by each passing ball, and the casing rings.
 * - Cavitation is bubbles collapsing at random: broadband noise that comes in surges.
 * A mild fault on a quiet, slow pump shakes less than a healthy pump that is loud and fast.
 */
export class SimulatedPump {
  private readonly random: Random;
  private readonly vanes: number;
  private readonly ballsPerTurn: number;
  private readonly mounting: number;
  private readonly residualImbalance: number;
  private readonly misalignment: number;
  private readonly flowNoise: number;
  private readonly ring: (force: number) => number;
  private condition: Condition = 'healthy';
  private severity = 0;
  private turnsPerSecond: number;
  private targetSpeed: number;
  private turns = 0;
  private nextBall = 0;
  private samples = 0;

  constructor(seed: number) {
    this.random = new Random(seed);
    this.vanes = Math.floor(this.between(5, 8));
    this.ballsPerTurn = this.between(3.05, 3.6);
    this.mounting = this.between(0.75, 1.3);
    this.residualImbalance = this.between(0.03, 0.08);
    this.misalignment = this.between(0.01, 0.05);
    this.flowNoise = this.between(0.025, 0.05);
    this.ring = resonance(this.between(580, 760), this.between(0.8, 0.9));
    this.turnsPerSecond = this.targetSpeed = this.between(30, 49);
  }

  get rpm(): number {
    return this.turnsPerSecond * 60;
  }

  /** Changes the condition, with a new severity, and sets the drive towards a new speed. */
  enter(condition: Condition): void {
    this.condition = condition;
    this.severity = this.between(0.2, 1);
    this.targetSpeed = this.between(30, 49);
  }

  read(): Reading {
    this.turnsPerSecond += (this.targetSpeed - this.turnsPerSecond) / RATE;
    this.turns += this.turnsPerSecond / RATE;
    const time = this.samples++ / RATE;
    const angle = TURN * this.turns;
    const load = (this.turnsPerSecond / 49) ** 2;
    const once = load * (this.residualImbalance + 0.25 * this.degreeOf('imbalance'));
    const twice = load * this.misalignment * Math.sin(2 * angle + 1);
    const vanePass = load * 0.06 * Math.sin(this.vanes * angle);
    const bubbles = 0.07 * this.degreeOf('cavitation') * (1 + 0.5 * Math.sin(TURN * 7 * time));
    const noise = this.flowNoise * (0.5 + load / 2);
    const ringing = this.ring(this.blow() + (0.2 * noise + 0.5 * bubbles) * this.random.normal());
    const hiss = Math.hypot(noise, bubbles);
    const sense = (value: number) => round(this.mounting * (value + hiss * this.random.normal()));
    return {
      time,
      x: sense(once * Math.cos(angle) + twice + vanePass + 0.7 * ringing),
      y: sense(0.7 * once * Math.sin(angle) + 0.5 * twice + 0.8 * vanePass + ringing),
      z: sense(0.15 * once * Math.cos(angle) + twice + 0.4 * vanePass + 0.4 * ringing),
    };
  }

  private degreeOf(fault: Condition): number {
    return this.condition === fault ? this.severity : 0;
  }

  private blow(): number {
    const knock = this.between(0, RATE) < 1 ? this.between(0, 0.3) : 0;
    if (this.turns < this.nextBall) return knock;
    // The balls slip a little, so the blows are not quite periodic.
    this.nextBall += this.between(0.98, 1.02) / this.ballsPerTurn;
    return knock + 0.35 * this.degreeOf('bearing fault') * this.between(0.6, 1.4);
  }

  private between(low: number, high: number): number {
    return low + this.random.next() * (high - low);
  }
}
