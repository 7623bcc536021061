import type { Decision } from '../../schemas/decision.ts';
import { BEST, SECOND, WINNER } from './engines/backend.ts';
import { rankRow } from './engines/plain-backend.ts';

type DecisionOf<Type> = Extract<Decision, { type: Type }>;

/** Turns a network's scores into an answer, without allocating. */
export class Decider {
  /** The winning class or cluster; for multi-label models, the best label. */
  winner = 0;
  /** The winner's lead in the scores, from which confidence is calibrated. */
  margin = 0.5;
  /** Multi-label models: 1 for each label that is on. */
  readonly on: Uint8Array;
  private readonly votes: Int32Array;
  private readonly totals: Float64Array;
  private readonly ranking = new Float32Array(3);

  constructor(
    private readonly decision: Decision,
    classes: number,
    private readonly scores: Float32Array,
  ) {
    this.on = new Uint8Array(classes);
    this.votes = new Int32Array(classes);
    this.totals = new Float64Array(classes);
  }

  decide(): void {
    const { decision } = this;
    switch (decision.type) {
      case 'argmax':
      case 'argmin':
        this.pickExtreme(decision.type === 'argmax' ? 1 : -1, decision.absolute === true);
        break;
      case 'pairs':
        this.countPairs();
        break;
      case 'votes':
        this.countVotes(decision);
        break;
      case 'bounds':
        this.applyBounds(decision);
        break;
    }
  }

  private pickExtreme(sign: number, absolute: boolean): void {
    const { ranking } = this;
    rankRow(this.scores, sign, absolute, ranking);
    this.winner = ranking[WINNER] | 0;
    this.margin = ranking[BEST] - ranking[SECOND];
  }

  private electWinner(tiesByTotal: boolean): number {
    const { votes, totals } = this;
    let winner = 0;
    for (let k = 1; k < votes.length; k++) {
      const lead = votes[k] - votes[winner];
      if (lead > 0 || (lead === 0 && tiesByTotal && totals[k] > totals[winner])) winner = k;
    }
    this.winner = winner;
    return winner;
  }

  private countPairs(): void {
    const { scores, votes, totals } = this;
    votes.fill(0);
    totals.fill(0);
    for (let i = 0, at = 0; i < votes.length; i++) {
      for (let j = i + 1; j < votes.length; j++, at++) {
        votes[scores[at] >= 0 ? i : j]++;
        totals[i] += scores[at];
        totals[j] -= scores[at];
      }
    }
    this.measureClosestDuel(this.electWinner(true), 1);
  }

  private countVotes({ threshold, exclusive }: DecisionOf<'votes'>): void {
    const { scores, votes, totals } = this;
    votes.fill(0);
    totals.fill(0);
    for (let i = 0, at = 0; i < votes.length; i++) {
      for (let j = i + 1; j < votes.length; j++, at += 2) {
        const firstGains = scores[at] > -threshold;
        if (firstGains) votes[i]++;
        if (scores[at + 1] < threshold && !(exclusive && firstGains)) votes[j]++;
        totals[i] += scores[at];
        totals[j] -= scores[at + 1];
      }
    }
    this.measureClosestDuel(this.electWinner(!exclusive), 2);
  }

  /** The margin of a vote is the winner's result against its closest rival; a count of votes is too coarse. */
  private measureClosestDuel(winner: number, scoresPerPair: number): void {
    const classes = this.votes.length;
    let margin = Number.POSITIVE_INFINITY;
    for (let rival = 0; rival < classes; rival++) {
      if (rival === winner) continue;
      const first = Math.min(winner, rival);
      const pair = (first * (2 * classes - first - 1)) / 2 + Math.abs(winner - rival) - 1;
      const at = pair * scoresPerPair;
      const duel = scoresPerPair === 1 ? this.scores[at] : this.scores[at] + this.scores[at + 1];
      margin = Math.min(margin, winner === first ? duel : -duel);
    }
    this.margin = margin;
  }

  private applyBounds({ limits, absolute, fallback }: DecisionOf<'bounds'>): void {
    const { scores, on } = this;
    let any = 0;
    for (let k = 0; k < on.length; k++) {
      on[k] = (absolute ? -Math.abs(scores[k]) : scores[k]) >= -limits[k] ? 1 : 0;
      any |= on[k];
    }
    this.pickExtreme(absolute ? -1 : 1, absolute);
    if (fallback && !any) on[this.winner] = 1;
  }
}
