import type { Method } from '../common/method.ts';
import { inuTbsvm } from './inu-tbsvm.ts';
import { nftsvm } from './nftsvm.ts';
import { pinGtsvm } from './pin-gtsvm.ts';
import { pinTsvm } from './pin-tsvm.ts';
import { tbsvm } from './tbsvm.ts';
import { twsvm } from './twsvm.ts';

export const HINGE: Method[] = [twsvm, tbsvm, nftsvm, inuTbsvm, pinTsvm, pinGtsvm];
