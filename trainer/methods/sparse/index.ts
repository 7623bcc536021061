import type { Method } from '../common/method.ts';
import { rmbSsvm } from './rmb-ssvm.ts';
import { ssvm } from './ssvm.ts';
import { stpmsvm } from './stpmsvm.ts';
import { svm } from './svm.ts';
import { tpmsvm } from './tpmsvm.ts';

export const SPARSE: Method[] = [ssvm, stpmsvm, svm, tpmsvm, rmbSsvm];
