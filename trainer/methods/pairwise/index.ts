import type { Method } from '../common/method.ts';
import { kwmtsvm } from './kwmtsvm.ts';
import { lsKwmtsvm } from './ls-kwmtsvm.ts';
import { lstKsvc } from './lst-ksvc.ts';
import { twinKsvc } from './twin-ksvc.ts';

export const PAIRWISE: Method[] = [lstKsvc, twinKsvc, kwmtsvm, lsKwmtsvm];
