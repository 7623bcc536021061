import type { FeatureFamily } from './family.ts';
import { statistics } from './statistics.ts';

/** The catalogue's order. A new family goes last, with the next version. */
export const FAMILIES: readonly FeatureFamily[] = [statistics];
