import type { Method } from '../common/method.ts';
import { lstpsvr } from './lstpsvr.ts';
import { mltsvm } from './mltsvm.ts';
import { rampTwsvc } from './ramp-twsvc.ts';

export const OTHER_TASKS: Method[] = [mltsvm, lstpsvr, rampTwsvc];
