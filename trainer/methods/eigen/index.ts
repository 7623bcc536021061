import type { Method } from '../common/method.ts';
import { gepsvm } from './gepsvm.ts';
import { lpMvgepsvm } from './lp-mvgepsvm.ts';
import { mvgepsvm } from './mvgepsvm.ts';

export const EIGEN: Method[] = [gepsvm, mvgepsvm, lpMvgepsvm];
