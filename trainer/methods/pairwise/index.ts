import type { Method } from '../method.ts';

export const PAIRWISE: Method[] = [];
