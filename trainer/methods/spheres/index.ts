import type { Method } from '../common/method.ts';
import { ldthsvm } from './ldthsvm.ts';
import { scEllipsoid } from './sc-ellipsoid.ts';
import { tesvm } from './tesvm.ts';
import { thsvm } from './thsvm.ts';
import { tsvh } from './tsvh.ts';

export const SPHERES: Method[] = [tsvh, thsvm, ldthsvm, tesvm, scEllipsoid];
