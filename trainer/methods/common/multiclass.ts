import type { Group } from '../../../schemas/layers.ts';
import type { FeatureMap } from '../../linalg/feature-map.ts';
import { fromRows, rowOf } from '../../linalg/matrix.ts';
import type { Solution } from './method.ts';
import { tidy } from './planes.ts';
import type { Problem } from './problem.ts';

/** Heads that reduce a two-class solution to one score, which is >= 0 for its first class. */
function marginHeads({ heads = [], decision }: Solution): Group[][] {
  if (decision.type === 'pairs') return heads;
  if (decision.type !== 'argmax' && decision.type !== 'argmin') throw new Error(`${decision.type} is not binary`);
  const reduction = decision.absolute ? 'abs' : 'sum';
  const [first, second] = decision.type === 'argmax' ? ([1, -1] as const) : ([-1, 1] as const);
  const signed: Group[] = [
    [reduction, 1, first],
    [reduction, 1, second],
  ];
  return [...heads, signed, [['sum', 2, 1]]];
}

/** Puts all planes on one feature map, in which each distinct centre stands once. */
function shareCentres(parts: Solution[]): { map: FeatureMap; planes: Float64Array[] } {
  const { map } = parts[0];
  if (map.type !== 'kernel' || parts.every((part) => part.map === map)) {
    return { map, planes: parts.flatMap((part) => part.planes) };
  }
  const positions = new Map<string, number>();
  const centres: Float64Array[] = [];
  const placesOfParts = parts.map(({ map: own }) => {
    if (own.type !== 'kernel' || own.split) throw new Error('the parts of a model must have one kind of map');
    return Array.from({ length: own.centres.rows }, (_, j) => {
      const centre = rowOf(own.centres, j);
      const key = Buffer.from(centre.buffer, centre.byteOffset, centre.byteLength).toString('latin1');
      const place = positions.get(key) ?? centres.push(centre) - 1;
      positions.set(key, place);
      return place;
    });
  });
  const planes = parts.flatMap((part, at) =>
    part.planes.map((plane) => {
      const places = placesOfParts[at];
      const wide = new Float64Array(centres.length + plane.length - places.length);
      for (const [j, place] of places.entries()) wide[place] += plane[j];
      wide.set(plane.subarray(places.length), centres.length);
      return wide;
    }),
  );
  return { map: { ...map, centres: fromRows(centres) }, planes };
}

/**
 * Any number of classes from a two-class method. `ovr` fits each class against the rest and takes the largest margin;
 * `ovo` fits each pair and counts votes. `solvePair` is told the two classes, the second being undefined for the rest.
 */
export async function fitMulticlass(
  problem: Problem,
  scheme: 'ovr' | 'ovo',
  solvePair: (pair: Problem, first: number, second?: number) => Solution | Promise<Solution>,
): Promise<Solution> {
  if (problem.classCount === 2) return solvePair(problem, 0, 1);
  const parts: Solution[] = [];
  const add = async (first: number, second?: number) =>
    parts.push(tidy(await solvePair(problem.against(first, second), first, second)));
  for (let first = 0; first < problem.classCount; first++) {
    if (scheme === 'ovr') await add(first);
    else for (let second = first + 1; second < problem.classCount; second++) await add(first, second);
  }
  const heads = parts.map(marginHeads);
  return {
    ...shareCentres(parts),
    heads: heads[0].map((_, level) => heads.flatMap((own) => own[level])),
    decision: { type: scheme === 'ovr' ? 'argmax' : 'pairs' },
  };
}
