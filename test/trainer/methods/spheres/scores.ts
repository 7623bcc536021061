import { mapRows } from '../../../../trainer/linalg/feature-map.ts';
import { fromRows, toRows } from '../../../../trainer/linalg/matrix.ts';
import { multiplyTransposed } from '../../../../trainer/linalg/products.ts';
import { dot, sum } from '../../../../trainer/linalg/vector.ts';
import { problemOf } from '../../../support/tables.ts';
import { fitMethod } from '../fitting.ts';

export const POLY = { name: 'poly', gamma: 0.3, coef0: 1, degree: 2 };
/** The linear kernel, in a form that takes the kernel route. */
export const DOT = { name: 'poly', gamma: 1, coef0: 0, degree: 1 };

function reduce(values: number[], groups) {
  const left = [...values];
  return groups.map(([reduction, size, sign]) => {
    const group = left.splice(0, size);
    return sign * (reduction === 'square' ? dot(group, group) : sum(group));
  });
}

/** Each row's scores, in float64. */
export function scoresOf({ map, planes, heads = [] }, rows: number[][]): number[][] {
  const outputs = multiplyTransposed(mapRows(map, fromRows(rows)), fromRows(planes));
  return toRows(outputs).map((row) => heads.reduce(reduce, Array.from(row)));
}

/** All scores of a method fitted to a table, at `probes`. */
export async function fittedScores(id: string, table, kernel, params = {}, probes = table.rows) {
  return scoresOf(await fitMethod(id, problemOf(table, kernel), params), probes).flat();
}

export const rowsOf = ({ rows, labels }, label: string) => rows.filter((_, i) => labels[i] === label);
export const shareOf = (values: number[], holds) => values.filter(holds).length / values.length;
