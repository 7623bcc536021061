import type { Method } from '../common/method.ts';
import { lstsvm } from './lstsvm.ts';
import { rflstsvmCil } from './rflstsvm-cil.ts';
import { wlptsvm } from './wlptsvm.ts';

export const LEAST_SQUARES: Method[] = [lstsvm, rflstsvmCil, wlptsvm];
