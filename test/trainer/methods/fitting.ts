import { mapRows } from '../../../trainer/linalg/feature-map.ts';
import { apply } from '../../../trainer/linalg/matrix.ts';
import { withDefaults } from '../../../trainer/methods/common/parameters.ts';
import { findMethod } from '../../../trainer/methods/registry.ts';
import { fitContext } from '../../support/tables.ts';

export const LINEAR = { name: 'linear' };
export const RBF = { name: 'rbf', gamma: 0.3 };

/** Fits a method, with its defaults for the parameters not given. */
export async function fitMethod(id: string, problem, params = {}, context = fitContext()) {
  const method = findMethod(id);
  return method.fit(problem, withDefaults(method.parameters, params), context);
}

/** The first plane's value at each row. */
export function outputsOf({ map, planes }, rows) {
  return apply(mapRows(map, rows), planes[0]);
}
