import type { Method } from '../method.ts';
import { lstsvm } from './lstsvm.ts';

export const LEAST_SQUARES: Method[] = [lstsvm];
