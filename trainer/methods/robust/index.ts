import type { Method } from '../common/method.ts';
import { cl1qtsvm } from './cl1qtsvm.ts';
import { npsvm } from './npsvm.ts';
import { rmtbsvm } from './rmtbsvm.ts';
import { robustTpmsvm } from './robust-tpmsvm.ts';

export const ROBUST: Method[] = [npsvm, rmtbsvm, cl1qtsvm, robustTpmsvm];
