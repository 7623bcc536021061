// ArgMax gives the first of equal values, which is the rule for a tie that nothing else settles.
import type { Decision } from '../../../schemas/decision.ts';
import { range } from '../../linalg/vector.ts';
import type { Graph } from './graph.ts';

type DecisionOf<Type> = Extract<Decision, { type: Type }>;

/** Something that each pair gives its first class, and its second. */
type Sides = [first: string, second: string];

const best = (graph: Graph, merits: string) => graph.apply('ArgMax', [merits], { axis: 1, keepdims: 0 });

/** What each class gets from all its pairs. */
function tally(graph: Graph, sides: Sides, classes: number): string {
  const pairs = (classes * (classes - 1)) / 2;
  const own = Array.from({ length: classes }, (): number[] => []);
  for (let i = 0, pair = 0; i < classes; i++) {
    for (let j = i + 1; j < classes; j++, pair++) {
      own[i].push(pair);
      own[j].push(pairs + pair);
    }
  }
  return graph.reduceGroups('ReduceSum', graph.columns(graph.join(sides), own.flat(), [classes, classes - 1]));
}

/** The class with the most `gains`, and among those the largest sum of `support`. */
function elect(graph: Graph, classes: number, [first, second]: Sides, support?: Sides): string {
  const votes = tally(graph, [graph.cast(first, 'float32'), graph.cast(second, 'float32')], classes);
  if (!support) return best(graph, votes);
  const isBehind = graph.apply('Less', [votes, graph.reduceRows('ReduceMax', votes)]);
  return best(graph, graph.apply('Where', [isBehind, graph.number(-Infinity), tally(graph, support, classes)]));
}

function pairs(graph: Graph, scores: string, classes: number): string {
  const secondGains = graph.apply('Less', [scores, graph.number(0)]);
  const gains: Sides = [graph.apply('Not', [secondGains]), secondGains];
  return elect(graph, classes, gains, [scores, graph.apply('Neg', [scores])]);
}

function votes(graph: Graph, { threshold, exclusive }: DecisionOf<'votes'>, scores: string, classes: number): string {
  const pairs = range((classes * (classes - 1)) / 2);
  const [f1, f2] = [0, 1].map((side) =>
    graph.columns(
      scores,
      pairs.map((pair) => 2 * pair + side),
    ),
  );
  const first = graph.apply('Greater', [f1, graph.number(-threshold)]);
  const second = graph.apply('Less', [f2, graph.number(threshold)]);
  if (exclusive) return elect(graph, classes, [first, graph.apply('And', [second, graph.apply('Not', [first])])]);
  return elect(graph, classes, [first, second], [f1, graph.apply('Neg', [f2])]);
}

function bounds(graph: Graph, { limits, absolute, fallback }: DecisionOf<'bounds'>, scores: string): string {
  const merits = absolute ? graph.apply('Neg', [graph.apply('Abs', [scores])]) : scores;
  const floors = limits.map((limit) => -limit);
  const isOn = graph.apply('Not', [graph.apply('Less', [merits, graph.constant('float64', floors)])]);
  if (!fallback) return graph.cast(isOn, 'int64');
  const onCount = graph.reduceRows('ReduceSum', graph.cast(isOn, 'float64'));
  const winner = graph.cast(graph.apply('ArgMax', [merits], { axis: 1 }), 'int32');
  const isWinner = graph.apply('Equal', [winner, graph.constant('int32', range(limits.length))]);
  const standsIn = graph.apply('And', [isWinner, graph.apply('Less', [onCount, graph.number(1)])]);
  return graph.cast(graph.apply('Or', [isOn, standsIn]), 'int64');
}

/** The int64 answer from float32 `scores`: a class for each row, or under `bounds` a 0 or 1 for each label. */
export function addDecision(
  graph: Graph,
  decision: Exclude<Decision, { type: 'value' }>,
  scores: string,
  classes: number,
): string {
  // Thresholds are float64, and rounding one could move it across a score.
  const wide = () => graph.cast(scores, 'float64');
  if (decision.type === 'pairs') return pairs(graph, wide(), classes);
  if (decision.type === 'votes') return votes(graph, decision, wide(), classes);
  if (decision.type === 'bounds') return bounds(graph, decision, wide());
  const sizes = decision.absolute ? graph.apply('Abs', [scores]) : scores;
  return best(graph, decision.type === 'argmax' ? sizes : graph.apply('Neg', [sizes]));
}
